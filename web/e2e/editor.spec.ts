import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, button, panel } from "./support/page";

const code = (page: Page) => page.getByRole("textbox", { name: "Plan text" });
const check = (page: Page) => page.getByRole("status", { name: "Check" });
const SHORT = "name: Short\nsteps:\n  - wait: 1 ms\n";

async function replaceText(page: Page, text: string): Promise<void> {
  await code(page).press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

async function complete(page: Page, typed: string, offer: string): Promise<void> {
  await page.keyboard.type(typed);
  await page.getByRole("option", { name: offer, exact: true }).click();
}

test("a plan is written with completion, mended, rehearsed and saved", async ({ page, server }) => {
  const scripts: string[] = [];
  page.on("request", (request) => scripts.push(request.url()));
  await page.goto("/plans");
  await page.getByRole("link", { name: "New plan" }).hover();
  expect(scripts.join()).not.toContain("/Editor-");
  await page.getByRole("link", { name: "New plan" }).click();
  await expect(check(page)).toContainText("It can run on virtual");
  expect(scripts.join()).toContain("/Editor-");

  await replaceText(page, "name: Two\nsteps:\n  - settle: {channel: sped, at: 1 rpm}\n  - wait: 1 V\n");
  await expect(check(page).getByRole("button")).toHaveText([/^Line 3.*`sped`/, /^Line 4.*wrong unit/]);
  await expect(page.locator(".cm-lintRange-error")).toHaveText(["sped", "1 V"]);
  await check(page).getByRole("button").first().click();
  const help = panel(page, "Help");
  await expect(help.locator("[aria-current]")).toContainText(/^channel.*Required/);
  await expect(help.getByRole("link")).toHaveAttribute("href", "/docs/plans.html#settle");

  await replaceText(page, "name: Spin\nparams: {fast: 600 rpm}\nsteps:\n  - load: {sped: $fast}\n");
  await expect(check(page)).toContainText("Line 4, column 12: unknown key `sped`; did you mean `speed`?");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("sped");
  await expect(button(page, "Rehearse")).toBeDisabled();
  await check(page).getByRole("button").click();
  for (const key of ["ArrowRight", "ArrowRight", "e", "ControlOrMeta+End"]) await page.keyboard.press(key);

  await complete(page, "  - set", "settle");
  await complete(page, "ch", "{channel: }");
  await complete(page, "load_s", "load_speed");
  await complete(page, ", a", "at");
  await complete(page, "$", "$fast");
  await expect(check(page)).toContainText("It can run on virtual: 2 steps");

  const rehearsal = panel(page, "Rehearsal");
  await button(page, "Rehearse").click();
  await expect(rehearsal).toContainText("No trip");
  await expect(rehearsal.getByRole("row", { name: /^load_speed/ })).toContainText(
    /(59|60)\d\.\d rpm3000 rpm/,
  );

  await page.getByRole("textbox", { name: "File" }).fill("spin");
  await button(page, "Save").click();
  await expect(page).toHaveURL("/edit/spin");
  expect(await readFile(join(server.plansFolder, "spin.yaml"), "utf8")).toBe(
    "name: Spin\nparams: {fast: 600 rpm}\nsteps:\n  - load: {speed: $fast}\n  - settle: {channel: load_speed, at: $fast}",
  );

  await replaceText(page, "name: Runaway\nsteps:\n  - load: {torque: -11 Nm}\n  - wait: 9 s\n");
  await button(page, "Rehearse").click();
  await expect(alert(page, "Trip:")).toContainText("in line 4: Wait 9 s");
  await expect(rehearsal.getByRole("row", { name: /^speed past its limit/ })).toBeVisible();
  expect((await server.bench()).state).toBe("idle");
  await page.getByRole("link", { name: "Runs", exact: true }).click();
  await expect(page.getByText("No runs yet.")).toBeVisible();
});

test("a built-in suite becomes a file, and a rehearsal can be cancelled", async ({ page, server }) => {
  await page.goto("/edit/nightly");
  await code(page).press("ControlOrMeta+End");
  await complete(page, "  - hol", "hold.yaml");
  await page.keyboard.press("ControlOrMeta+s");
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  expect(await readFile(join(server.plansFolder, "nightly.yaml"), "utf8")).toMatch(/\n {2}- hold\.yaml$/);
  await button(page, "Rehearse").click();
  await button(page, "Cancel").click();
  await expect(alert(page, "Cut short: cancelled")).toContainText("Not rehearsed");
});

test("Escape closes the editor's completions and tooltips, and otherwise stops the bench", async ({
  page,
  server,
}) => {
  await page.goto("/edit");
  await expect(check(page)).toContainText("It can run");
  const { id } = await server.startRun("hold");
  await code(page).press("ControlOrMeta+End");
  await page.keyboard.type("  - w");
  await expect(page.getByRole("option", { name: "wait" })).toBeVisible();
  const [hint, popups] = [button(page, "Stop").locator("kbd"), page.locator(".cm-tooltip")];
  const stops: string[] = [];
  page.on("request", (request) => request.url().endsWith("/stop") && stops.push(request.url()));
  async function closeByEscape() {
    await expect(hint).toHaveText("Esc ×2");
    await page.keyboard.press("Escape");
    await expect(popups).toHaveCount(0);
    await expect(hint).toHaveText("Esc");
  }
  await closeByEscape();
  for (const mark of [".cm-lint-marker", ".cm-lintRange"]) {
    await page.keyboard.press("End");
    await page.locator(mark).first().hover();
    await closeByEscape();
  }
  expect([stops, (await server.run(id)).outcome]).toEqual([[], "running"]);

  await page.keyboard.press("Escape");
  await expect.poll(async () => (await server.run(id)).cause).toContain("the Escape key");
});

test("unsaved text outlasts the page, and a conflict loses neither text", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 409/);
  const path = join(server.plansFolder, "short.yaml");
  await writeFile(path, SHORT);
  await page.goto("/edit/short");
  await replaceText(page, `${SHORT}# mine\n`);
  await page.getByRole("link", { name: "Runs", exact: true }).click();
  await page.goBack();
  await page.reload();
  await expect(code(page)).toContainText("# mine");

  // Saved at once, before the page has looked at the file again.
  await writeFile(path, `${SHORT}# theirs\n`);
  await code(page).press("ControlOrMeta+s");
  await expect(alert(page, "Somebody else has changed this file")).toBeVisible();
  await expect(page.locator(".cm-deletedChunk")).toContainText("# theirs");
  await page.reload();
  await expect(button(page, "Save")).toBeDisabled();
  expect(await readFile(path, "utf8")).toContain("# theirs");
  await button(page, "Save mine over theirs").click();
  await expect.poll(() => readFile(path, "utf8")).toBe(`${SHORT}# mine\n`);
  await expect(panel(page, "Text that was given up")).toContainText("# theirs");

  // Another tab saves while this one has a change of its own.
  const other = await page.context().newPage();
  await other.goto("/edit/short");
  await replaceText(page, `${SHORT}# first tab\n`);
  await replaceText(other, `${SHORT}# second tab\n`);
  await button(other, "Save").click();
  await button(page, "Take theirs").click();
  await expect(code(page)).toContainText("# second tab");
  await expect(panel(page, "Text that was given up")).toContainText("# first tab");
});

test("a run is tagged, and found by a search that stays in the address", async ({ page, server }) => {
  for (const plan of ["brief", "too-strict"]) {
    const { id } = await server.startRun(plan);
    await expect.poll(async () => (await server.run(id)).outcome).toBe("completed");
  }
  await page.request.put("/api/v1/baselines/2");
  await page.goto("/runs/1");
  await button(page, "Tags and note").click();
  await page.getByRole("textbox", { name: "New tag" }).fill("Cold, <b>");
  await button(page, "Add tag").click();
  await page.getByRole("textbox", { name: "Note" }).fill("New coupling");
  await button(page, "Save note").click();
  await expect.poll(async () => (await server.run(1)).note).toBe("New coupling");
  await page.getByRole("link", { name: "#cold" }).click();
  const rows = page.locator(".run-list tbody tr");
  await expect(rows).toHaveText([/#<b>#cold.*New coupling/]);

  await page.getByRole("link", { name: "Clear" }).click();
  await page.getByRole("combobox", { name: "Verdict" }).selectOption("fail");
  const day = (await rows.first().textContent())!.match(/\d{4}-\d\d-\d\d/)![0];
  await page.getByLabel("To", { exact: true }).fill(day);
  await page.reload();
  await expect(page).toHaveURL(`/runs?verdict=fail&to=${day}`);
  await expect(rows).toHaveText([/^2.*Fail.*Baseline/]);
  await page.getByRole("searchbox", { name: "Firmware" }).fill("foc");
  await expect(page.getByText("No run fits this search.")).toBeVisible();
});
