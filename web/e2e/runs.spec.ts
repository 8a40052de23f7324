import { expect } from "@playwright/test";
import type { RunSummary, TraceWindow } from "../src/api/types";
import { test } from "./support/fixtures";
import { button, dragAcross, inkOf, panel } from "./support/page";
import { finishedRun } from "./support/runs";

test.use({ pace: "max" });

test("a failing limit fails a run that still completed", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}`);
  await expect(page.getByRole("group", { name: "Verdict" })).toContainText(/1 of 2 checks failed.*Fail/);
  await expect(page.getByRole("group", { name: "Outcome" })).toContainText("Completed");
  await expect(page.getByRole("row", { name: /^reached/ })).toContainText("Pass");

  const { value, uncertainty } = run.measurements.find(({ name }) => name === "impossible")!;
  const stored = value!;
  await expect(page.getByRole("row", { name: /^impossible/ }).getByRole("cell")).toHaveText([
    `${stored.toFixed(3)} Nm± ${uncertainty!.total.toPrecision(2)} Nm`,
    "",
    "1 Nm",
    `${(1 - stored).toFixed(2)} Nm`,
    "✕ Fail",
  ]);
});

test("zooming fetches finer data, and the cursor reads it", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}`);
  const wholeRun = panel(page, "Whole run");
  await expect(wholeRun).toContainText(/Min and max of \d+ samples a point/);
  await dragAcross(wholeRun, 0.4, 0.5);
  await expect(wholeRun).toContainText("Every sample drawn");
  await button(wholeRun, "Fit").click();
  await expect(wholeRun).toContainText("Min and max");

  // The capture spans -5 to 30 ms, so a seventh of the way along is the trigger.
  const capture = panel(page, "Capture");
  const layer = capture.locator(".pointer-layer");
  const { width } = (await layer.boundingBox())!;
  await layer.hover({ position: { x: width / 7, y: 60 } });
  await expect(capture.locator(".legend").first()).toContainText(/torque_ref4\.0000 Nm.*t = 0\.000 ms/);
});

test("lost samples are drawn as a gap", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  // A virtual bench loses none, so the real answer has a stretch taken out.
  await page.route("**/traces/1?*", async (route) => {
    const window = (await (await route.fetch()).json()) as TraceWindow;
    for (const { min, max } of window.channels) [min, max].forEach((values) => values.fill(null, 120, 200));
    await route.fulfill({ json: { ...window, gaps: [{ from_s: 0.01, to_s: 0.02 }] } });
  });
  await page.goto(`/runs/${run.id}`);
  const capture = panel(page, "Capture");
  await expect(capture).toContainText("1 gap in view");
  await expect.poll(async () => (await inkOf(capture, "torque")).curveWidth).toBeGreaterThan(0.5);
  const { gapWidth, curveInGap } = await inkOf(capture, "torque");
  expect(gapWidth).toBeGreaterThan(0.2);
  expect(curveInGap).toBeLessThan(0.005);
});

test("the list pages back through older runs", async ({ page, server }) => {
  const newest = await finishedRun(server, "markup");
  await page.route("**/api/v1/runs?*", (route) => {
    const query = new URL(route.request().url()).searchParams;
    const runs = Array.from({ length: 52 }, (_, index): RunSummary => ({ ...newest, id: 52 - index }));
    const older = runs.filter(({ id }) => id < Number(query.get("before") ?? Infinity));
    return route.fulfill({ json: older.slice(0, Number(query.get("limit"))) });
  });
  await page.goto("/runs");
  const ids = page.locator("tbody td:first-child");
  await expect(ids).toHaveCount(50);
  await page.getByRole("link", { name: "Older" }).click();
  await expect(ids).toHaveText(["2", "1"]);
  await expect(page.getByRole("link", { name: "Older" })).toBeHidden();
  await page.goBack();
  await expect(ids.first()).toHaveText("52");
});

test("a run that does not exist says so", async ({ page, expectedErrors }) => {
  expectedErrors.push(/status of 404/);
  await page.goto("/runs/999");
  await expect(page.locator("main").getByRole("alert")).toContainText("999");
});
