// Does what docs/walk-through.md tells its reader to do, and takes that page's pictures on the way.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, type Locator, type Page } from "@playwright/test";
import { test } from "../e2e/support/fixtures";
import { benchState, button, inkOf, panel } from "../e2e/support/page";

const DOCS = join(import.meta.dirname, "../../docs");

const link = (within: Page | Locator, name: string) => within.getByRole("link", { name, exact: true });
const open = (page: Page, name: string) => link(page.getByRole("banner"), name).click();

/** The window from its top down to the end of `last`, or all of it. */
async function picture(page: Page, name: string, last?: Locator): Promise<void> {
  await page.mouse.move(0, 0);
  await expect(benchState(page)).toHaveText("Idle");
  const window = page.viewportSize()!;
  const box = await last?.boundingBox();
  const height = box ? Math.min(box.y + box.height + 8, window.height) : window.height;
  await page.screenshot({
    path: join(DOCS, `pictures/${name}.png`),
    clip: { x: 0, y: 0, ...window, height },
  });
}

async function openPlan(page: Page, name: string, firmware?: string): Promise<void> {
  await open(page, "Plans");
  await link(page.locator("main"), name).click();
  if (firmware) await page.getByLabel("Firmware").selectOption(firmware);
}

async function start(page: Page): Promise<void> {
  await button(page, "Start").click();
  await expect(page).toHaveURL(/run=/);
  await expect(panel(page, "Result")).toContainText("of bench time on");
}

async function firstRun(page: Page): Promise<void> {
  await openPlan(page, "Torque steps");
  await expect(page.getByLabel("Firmware")).toHaveValue("mpc-lp");
  await button(panel(page, "Scope"), "5 s").click();
  await start(page);
  await expect(panel(page, "Result")).toContainText("9 of 9 limits met");
  await picture(page, "first-run");
}

async function ownPlan(page: Page): Promise<void> {
  const [, plan] = /```yaml\n(.*?)```/s.exec(await readFile(join(DOCS, "walk-through.md"), "utf8"))!;
  await open(page, "Plans");
  await link(page, "New plan").click();
  await page.getByRole("textbox", { name: "Plan text" }).press("ControlOrMeta+a");
  await page.keyboard.insertText(plan!);
  await expect(page.getByRole("status", { name: "Check" })).toContainText("It can run on virtual: 5 steps");
  await button(page, "Rehearse").click();
  await expect(panel(page, "Rehearsal")).toContainText("No trip");
  await page.getByRole("textbox", { name: "File" }).fill("my-plan");
  await picture(page, "own-plan", page.locator(".cm-line").last());
  await button(page, "Save").click();
  await link(page, "Open to run").click();
  await start(page);
  await expect(panel(page, "Result")).toContainText("2 of 2 limits met");
}

async function compare(page: Page): Promise<void> {
  await openPlan(page, "Torque steps");
  await page.getByText("Run on several firmwares and compare").click();
  for (const name of ["mpc-lp", "mpc-qp", "foc-pi"]) await page.getByRole("checkbox", { name }).check();
  await button(page, "Run and compare").click();
  await expect(page).toHaveURL(/runs=3,4,5/);
  await button(page.getByRole("row", { name: /^response.*2400 rpm/ }), "response").click();
  await expect(page).toHaveURL(/capture=3/);
  await expect(page.locator("main")).toContainText("Every sample drawn");
  await expect
    .poll(async () => (await inkOf(page.locator("main"), "torque")).curveWidth)
    .toBeGreaterThan(0.05);
  await picture(page, "compare");
}

async function exportMap(page: Page): Promise<void> {
  await openPlan(page, "Efficiency map");
  await page.getByRole("textbox", { name: "speeds" }).fill("500, 1000, 1500, 2000");
  await page.getByRole("textbox", { name: "torques" }).fill("2, 4, 6, 8");
  await start(page);
  await link(page, "Open run").click();
  await expect(panel(page, "Loss [W]").locator(".scatterlayer .point")).toHaveCount(16);
  await picture(page, "map", panel(page, "Loss [W]"));
  await button(panel(page, "Summary"), "Export").click();
  const downloaded = page.waitForEvent("download");
  await button(page.getByRole("group", { name: "Record" }), "Excel").click();
  expect((await downloaded).suggestedFilename()).toBe("run-6.xlsx");
}

async function nightly(page: Page): Promise<void> {
  await openPlan(page, "Nightly", "mpc-qp");
  await button(page, "Queue").click();
  await expect(panel(page, "Job 2")).toContainText("No limit failed");
  await button(page, "Pin all as baselines").click();
  await expect(panel(page, "Job 2")).toContainText("Pinned as baselines");

  await open(page, "Queue");
  await button(page, "New schedule").click();
  await page.getByLabel("Firmware").fill("mpc-lp");
  await button(page, "Weekdays").click();
  await page.getByLabel("Fail without a baseline").check();
  await expect(page.getByRole("status", { name: "Next times" }).getByRole("listitem")).toHaveCount(5);
  await picture(page, "schedule", panel(page, "Schedules"));
  await button(page, "Save").click();
  await expect(panel(page, "Schedules")).toContainText("baseline required");

  await button(page, "Run now").click();
  await expect(panel(page, "Job 3")).toContainText(/✕ \d+ regressions/);
  await expect(button(page, "Pin all as baselines")).toBeVisible();
  await open(page, "Nightly");
  await expect(page.getByRole("heading", { name: "Earlier" })).toBeVisible();
  await picture(page, "nightly", panel(page, "Job 3"));

  await link(panel(page, "Job 3"), "Torque steps").click();
  await expect(panel(page, "Capture").getByText(/^Drawn:/)).toContainText("baseline");
  await expect(panel(page, "Capture")).toContainText("Every sample drawn");
  await picture(page, "run");
}

/** For docs/curves.md. */
async function curves(page: Page): Promise<void> {
  await openPlan(page, "Brake curve");
  await start(page);
  await link(page, "Open run").click();
  await expect(panel(page, "Curves")).toContainText("efficiency [%] against torque");
  await panel(page, "Curves").screenshot({ path: join(DOCS, "pictures/curves.png") });
}

test("the walk-through", async ({ page }) => {
  await page.goto("/");
  for (const part of [firstRun, ownPlan, compare, exportMap, nightly, curves]) {
    await test.step(part.name, () => part(page));
  }
});
