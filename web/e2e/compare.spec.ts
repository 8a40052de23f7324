import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, expect, type Page, type TestInfo } from "@playwright/test";
import type { Run, TraceWindow } from "../src/api/types";
import { test } from "./support/fixtures";
import { alert, button, dragAcross, inkOf, panel } from "./support/page";
import { endOf, finishedRun } from "./support/runs";
import type { Server } from "./support/server";

test.use({ pace: "max" });

const HOSTILE = "</script><b>Bold</b> & <img src=x>";

async function torqueSteps(server: Server, firmware: string, speeds: string): Promise<Run> {
  await expect.poll(() => server.bench()).toMatchObject({ state: "idle", run: null });
  const response = await fetch(`${server.origin}/api/v1/runs`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ plan: "torque-steps", firmware, params: { speeds } }),
  });
  return endOf(server, ((await response.json()) as Run).id);
}

/** A run of the plan `too-strict` with some of its text replaced. */
async function variant(server: Server, edits: Record<string, string>): Promise<Run> {
  const original = await readFile(join(server.plansFolder, "too-strict.yaml"), "utf8");
  const text = Object.entries(edits).reduce((edited, [from, to]) => edited.replace(from, to), original);
  await writeFile(join(server.plansFolder, "variant.yaml"), text);
  return finishedRun(server, "variant");
}

test("ticked runs are compared, a row leads to its overlay, and the link shows the same", async ({
  page,
  server,
}) => {
  const fast = await torqueSteps(server, "foc-pi", "[2400 rpm]");
  const slow = await torqueSteps(server, "mpc-lp", "[0 rpm, 2400 rpm]");
  await page.goto("/runs");
  await page.getByLabel(`Compare run ${slow.id}`).check();
  await expect(button(page, "Compare")).toBeDisabled();
  await page.getByLabel(`Compare run ${fast.id}`).check();
  await button(page, "Compare").click();

  await expect(page).toHaveURL(/\/compare\?runs=1,2$/);
  await expect(alert(page, "need not come from its firmware")).toContainText("parameters");
  await expect(panel(page, "Differences").getByRole("row", { name: /^Firmware name/ })).toContainText(
    /foc-pi.*mpc-lp/,
  );
  const table = panel(page, "Measurements");
  await button(table, "Show all 16").click();
  await expect(table.getByRole("row", { name: /^response/ })).toHaveText([
    /ms\+\d+ %\+\d.* ± .*worse$/,
    /new$/,
  ]);
  await expect(panel(page, "Runs").getByRole("row", { name: /^mpc-lp/ })).toContainText("No conclusion");
  await expect(page.getByRole("option", { name: "step at speed 0 rpm (only in mpc-lp)" })).toBeAttached();

  await button(table, "weakening").first().click();
  await expect(page).toHaveURL(/runs=1,2&capture=1&channel=id&measurement=weakening$/);
  const overlay = panel(page, "Overlay");
  await expect(overlay.getByRole("img")).toHaveCount(2);
  await expect.poll(async () => (await inkOf(overlay, "id")).curveWidth).toBeGreaterThan(0.5);

  // The captures span -5 to 30 ms at 8 kHz, so 2/7 of the way along is 5 ms and sample 80.
  const stored = await Promise.all(
    ["1/traces/1", "2/traces/2"].map(async (path) => {
      const response = await page.request.get(`/api/v1/runs/${path}?channels=id`);
      return ((await response.json()) as TraceWindow).channels[0]!.min[80]!;
    }),
  );
  const layer = overlay.locator(".pointer-layer");
  await layer.hover({ position: { x: ((await layer.boundingBox())!.width * 2) / 7, y: 60 } });
  await expect(overlay.locator(".legend-time")).toHaveText("t = 5.000 ms");
  const readouts = await overlay.locator(".legend-curve b").allTextContents();
  const expected = [...stored, stored[1]! - stored[0]!];
  expect(readouts.map((text) => parseFloat(text))).toEqual(expected.map((value) => expect.closeTo(value, 3)));

  await dragAcross(overlay, 0.1, 0.5);
  await expect(page).toHaveURL(/=weakening&from=-0\.001\d*&to=0\.012\d*$/);
  await page.reload();
  await expect(overlay.getByLabel("Capture", { exact: true })).toHaveValue("1");
  await expect(overlay.getByRole("img", { name: "Plot of Δ id" })).toBeVisible();
  await expect(button(overlay, "Fit")).toBeEnabled();

  // Both responses at 2400 rpm are over within 20 ms of the 30.
  await button(table, "response").first().click();
  await expect(page).toHaveURL(/=response&from=-0\.00\d+&to=0\.0[01]\d*$/);
});

async function runOn(page: Page, plan: string, firmwares: string[]): Promise<void> {
  await page.goto(`/compare?plan=${plan}`);
  for (const name of firmwares) await page.getByRole("checkbox", { name }).check();
  await button(page, "Run and compare").click();
}

test("one action runs three firmwares, and their overlay is large and has cursors", async ({
  page,
  expectedErrors,
}) => {
  expectedErrors.push(/422/);
  await page.goto("/compare");
  for (const name of ["mpc-lp", "foc-pi", "mpc-qp"]) await page.getByRole("checkbox", { name }).check();
  await page.getByRole("textbox", { name: "speeds" }).fill("90000 rpm");
  await expect(page.getByText("Correct the mistake above first.")).toBeVisible();
  await expect(button(page, "Run and compare")).toBeDisabled();
  await page.getByRole("textbox", { name: "speeds" }).fill("2400 rpm");
  await button(page, "Run and compare").click();

  await expect(page.getByRole("heading", { name: "foc-pi and mpc-qp against mpc-lp" })).toBeVisible();
  await expect(page).toHaveURL(/\/compare\?runs=1,2,3$/);
  await expect(panel(page, "Runs").getByRole("row", { name: /^mpc-qp/ })).toContainText(/Pass.*Better in 2/);
  await button(panel(page, "Measurements"), "response").click();
  const overlay = panel(page, "Overlay");
  const plot = await overlay.getByRole("img", { name: "Plot of torque" }).boundingBox();
  expect(plot!.height).toBeGreaterThan(240);

  await expect(page).toHaveURL(/&from=/);
  await button(overlay, "Fit").click();
  await expect(page).not.toHaveURL(/&from=/);

  // The captures span -5 to 30 ms at 8 kHz. The cursors start at a third and two thirds of that.
  await button(overlay, "Cursors").click();
  await overlay.getByRole("slider", { name: "Cursor A" }).press("ArrowLeft");
  for (const [index, name] of ["mpc-lp", "foc-pi", "mpc-qp"].entries()) {
    const response = await page.request.get(`/api/v1/runs/${index + 1}/traces/1?channels=torque`);
    const samples = ((await response.json()) as TraceWindow).channels[0]!.min;
    const cells = overlay.getByRole("row", { name }).getByRole("cell");
    await expect
      .poll(async () => (await cells.allTextContents()).slice(0, 2).map(Number))
      .toEqual([92, 187].map((sample) => expect.closeTo(samples[sample]!, 3)));
  }
  const download = page.waitForEvent("download");
  await button(overlay, "Picture").click();
  expect((await download).suggestedFilename()).toMatch(/^foc-pi-and-mpc-qp-against-mpc-lp-.*\.png$/);
});

test("a stop ends the runs of all the firmwares, and a fault is named", async ({ page, server }) => {
  const rows = panel(page, "Progress").getByRole("listitem");
  await runOn(page, "hold", ["mpc-qp", "foc-pi"]);
  await expect(page).toHaveURL(/\/compare\?job=1$/);
  await page.reload();
  await expect(rows).toHaveText([/^mpc-qpRunning/, /^foc-piWaiting/]);
  await page.keyboard.press("Escape");
  await expect(alert(page, "Stopped:")).toContainText("The remaining firmwares were not run.");
  await expect(rows).toHaveText([/^mpc-qpAborted/, /^foc-piNot run/]);

  await expect.poll(() => server.bench()).toMatchObject({ state: "idle", run: null });
  await runOn(page, "runaway", ["foc-pi", "mpc-qp"]);
  await expect(alert(page, "foc-pi faulted:")).toContainText("speed");
  await expect(rows).toHaveText([/^foc-piFaultedRun 2/, /^mpc-qpNot run/]);
});

test("two firmware versions stand for their latest runs", async ({ page, server }) => {
  for (const firmware of ["mpc-lp", "foc-pi", "mpc-lp"]) await torqueSteps(server, firmware, "[0 rpm]");
  await page.goto("/");
  await page.getByRole("link", { name: "Compare" }).click();
  await expect(page.getByLabel("Reference firmware").getByRole("option")).toHaveText([
    /^mpc-lp.*run 3/,
    /^foc-pi.*run 2/,
  ]);
  await button(page, "Compare").click();
  await expect(page).toHaveURL(/runs=2,3$/);
  await page.getByRole("link", { name: "Make reference" }).click();
  await expect(page.getByRole("heading", { name: "foc-pi against mpc-lp" })).toBeVisible();
});

test("runs that share no capture are overlaid by choice", async ({ page, server, expectedErrors }) => {
  await finishedRun(server, "too-strict");
  await variant(server, { "name: step": "name: longer", "after: 30 ms": "after: 2 s" });
  await page.goto("/compare?runs=1,2");
  const overlay = panel(page, "Overlay");
  await expect(overlay).toContainText("The runs share no capture.");
  await expect(panel(page, "Differences").locator(".added")).toHaveText([/name: longer/, /after: 2 s/]);
  await overlay.getByLabel("Channel of run 1").selectOption("torque");
  await expect(overlay).toContainText("No difference is taken: run 1 is in Nm, and run 2 is in rpm.");
  await overlay.getByLabel("Channel of run 2").selectOption("torque_ref");
  await expect(overlay.getByRole("img", { name: "Plot of torque, torque_ref" })).toBeVisible();
  await expect(overlay).toContainText("from run 1:");

  await button(panel(page, "Measurements"), "reached").click();
  await expect(overlay.getByLabel("Channel of run 2")).toHaveValue("torque");

  expectedErrors.push(/404/);
  await page.goto("/compare?runs=1,7");
  await expect(alert(page, "there is no run 7")).toBeVisible();
});

/** Downloads the page's report, and opens the file in a browser that has no network. */
async function openedReport(page: Page, browser: Browser, info: TestInfo) {
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Report" }).click();
  const path = info.outputPath((await download).suggestedFilename());
  await (await download).saveAs(path);

  const report = await browser.newPage({ offline: true });
  const troubles: string[] = [];
  report.on("request", (request) => request.url().startsWith("file:") || troubles.push(request.url()));
  report.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
  report.on("pageerror", (error) => troubles.push(String(error)));
  await report.goto(pathToFileURL(path).href);
  return { report, troubles };
}

test("reports open from disk with no network, draw their figures and keep names as text", async ({
  page,
  server,
  browser,
}, info) => {
  const named = { "Too strict": JSON.stringify(HOSTILE), "name: step": `name: ${JSON.stringify(HOSTILE)}` };
  await variant(server, named);
  await variant(server, { ...named, "torque: 4 Nm": "torque: 5 Nm" });
  const cases = [
    {
      path: "/runs/2",
      says: "1 of 2 limits failed",
      legend: ["torque", "torque_ref", "iq", "id", "speed"],
    },
    { path: "/compare?runs=1,2", says: "run 2 against run 1: No conclusion", legend: ["run 1", "run 2"] },
  ];
  for (const { path, says, legend } of cases) {
    await page.goto(path);
    const { report, troubles } = await openedReport(page, browser, info);
    await expect(report.locator("body")).toContainText(says, { useInnerText: true });
    const figure = report.locator("figure").first();
    await expect(figure.locator("figcaption")).toContainText(HOSTILE);
    await expect(figure.locator(".legendtext")).toHaveText(legend);
    const curve = (await figure.locator(".scatterlayer path.js-line").first().boundingBox())!;
    expect(curve.width).toBeGreaterThan(500);
    expect(curve.height).toBeGreaterThan(50);
    await expect(report.locator("img, b:text-is('Bold')")).toHaveCount(0);
    expect(troubles).toEqual([]);
    await report.close();
  }
});
