import { buffer } from "node:stream/consumers";
import { expect, type Locator, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, button, dragAcross, inkOf, panel } from "./support/page";
import { finishedRun } from "./support/runs";

test.use({ pace: "max" });

async function saved(page: Page, control: Locator) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return { name: download.suggestedFilename(), bytes: await buffer(await download.createReadStream()) };
}

const linesOf = ({ bytes }: { bytes: Buffer }) => new TextDecoder().decode(bytes).trimEnd().split("\n");

const choose = (page: Page, name: string, content: Buffer) =>
  page.locator("input[type=file]").setInputFiles({ name, mimeType: "text/csv", buffer: content });

test("a trace downloads whole, or just as it is shown", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}?capture=1`);
  for (const [number, title] of ["Whole run", "Capture"].entries()) {
    await button(panel(page, title), "Export").click();
    const [header, ...rows] = linesOf(await saved(page, button(panel(page, title), "CSV")));
    expect(header).toMatch(/^time \[s\],.*torque \[Nm\].*step_time/);
    expect(rows).toHaveLength(run.traces[number]!.samples);
  }

  // The capture spans -5 to 30 ms.
  const capture = panel(page, "Capture");
  await dragAcross(capture, 3 / 7, 5 / 7);
  for (const label of ["Only the channels shown", "Only the time shown", "Decimal commas"]) {
    await capture.getByLabel(label).check();
  }
  const file = await saved(page, button(capture, "CSV"));
  expect(file.name).toBe(`run-${run.id}-capture-1.csv`);
  const [header, ...rows] = linesOf(file);
  expect(header).not.toContain("step_time");
  const timesS = rows.map((row) => Number(row.split(";")[0]!.replace(",", ".")));
  expect(timesS[0]).toBeCloseTo(0.01, 3);
  expect(timesS.at(-1)).toBeCloseTo(0.02, 3);
});

test("a run's menu saves its files, and says why one is refused", async ({
  page,
  server,
  expectedErrors,
}) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}`);
  await button(panel(page, "Summary"), "Export").click();
  const choice = (group: string, label: string) =>
    button(panel(page, "Summary").getByRole("group", { name: group }), label);
  const mdf = await saved(page, choice("Everything", "MDF 4"));
  expect([mdf.name, mdf.bytes.toString("latin1", 0, 12)]).toEqual([`run-${run.id}.mf4`, "MDF     4.10"]);
  const [, ...rows] = linesOf(await saved(page, choice("Measurements", "CSV")));
  expect(rows.map((row) => Number(row.split(",")[1]))).toEqual(run.measurements.map(({ value }) => value));
  const archive = await saved(page, choice("To move", "Archive"));

  expectedErrors.push(/422/);
  await page.route(/format=mat/, (route) => route.continue({ url: `${route.request().url()}&from_s=1e6` }));
  await choice("Everything", "MATLAB").click();
  await expect(alert(page, "Nothing was exported")).toContainText("no sample is in that time range");

  await page.goto("/import");
  await choose(page, archive.name, archive.bytes);
  await button(page, "Import").click();
  await expect(page.getByText(`Already here as run ${run.id}`)).toBeVisible();
});

test("a scope's file is mapped, imported and marked", async ({ page, server, expectedErrors }) => {
  const run = await finishedRun(server, "torque-steps");
  const rows = Array.from({ length: 36 }, (_, row) => `${row - 5},0;${row < 5 ? 0 : "4200,5"};1`);
  const text = ["\ufeffZeit;Kanal A;<b>, x", "(ms);(mV);(V)", "", ...rows].join("\r\n");
  await page.goto("/runs");
  await page.getByRole("link", { name: "Import" }).click();
  await choose(page, "<b>scope.csv", Buffer.from(text, "utf16le"));
  await expect(panel(page, "Reading")).toContainText("36 samples at 1 kHz, from -0.005 s to 0.03 s");

  expectedErrors.push(/422/);
  await page.getByLabel("channel of Kanal A").fill("torque");
  await page.getByLabel("scale of Kanal A").focus();
  await expect(alert(page, "say what its numbers stand for")).toBeVisible();
  await page.getByLabel("scale of Kanal A").fill("2 Nm/V");
  await page.keyboard.press("Tab");
  await expect(page.getByRole("row", { name: /Kanal A/ })).toContainText("0 to 8.401 Nm");
  await page.getByLabel("Match a run").selectOption(String(run.id));
  await page.getByLabel("Its capture").selectOption("step at speed 2400 rpm");
  await button(page, "Import").click();
  await page.getByRole("link", { name: `run ${run.id + 1}` }).click();

  await expect(page.getByRole("heading", { level: 1 })).toContainText(/<b>scope\.csv\s+Imported/);
  await expect(page.getByRole("group", { name: "Overall result" })).toHaveCount(0);
  const capture = panel(page, "Capture");
  await expect(capture).toContainText("step at speed 2400 rpm");
  await expect.poll(async () => (await inkOf(capture, "torque")).curveHeight).toBeGreaterThan(0.5);
  await expect(capture.getByRole("img", { name: "Plot of <b>, x" })).toBeVisible();
});
