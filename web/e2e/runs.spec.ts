import { expect, type Page } from "@playwright/test";
import type { RunSummary, TraceWindow } from "../src/api/types";
import { measurementTexts } from "../src/format/measurement";
import { test } from "./support/fixtures";
import { button, dragAcross, inkOf, panel } from "./support/page";
import { endOf, finishedRun } from "./support/runs";

test.use({ pace: "max" });

const overall = (page: Page) => page.getByRole("group", { name: "Overall result" });
const drawn = (page: Page) => panel(page, "Capture").getByText(/^Drawn:/);

test("a failed limit leads the page, which opens on its drawing", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}`);
  await expect(overall(page)).toContainText(/Fail.*1 of 2 limits failed/);
  await expect(page.getByRole("row", { name: /^reached/ })).toContainText("Pass");
  await expect(page.getByRole("list", { name: "Problems" })).toContainText(
    /% outside impossible .* is above the limit of 1 Nm/,
  );

  const { value, uncertainty, margin } = measurementTexts(
    run.measurements.find(({ name }) => name === "impossible")!,
  );
  const cells = page.getByRole("row", { name: /^impossible/ }).getByRole("cell");
  await expect(cells).toHaveText([value, `± ${uncertainty} Nm`, "≤ 1 Nm", `${margin} Nm`, "✕ Fail"]);
  await expect(drawn(page)).toHaveText(`Drawn: window; impossible ${value} ± ${uncertainty} Nm; max 1 Nm`);

  await button(page, "reached").click();
  await expect(page).toHaveURL(/capture=1&measurement=reached$/);
  await page.reload();
  await expect(drawn(page)).toContainText("min 3 Nm");
});

test("a regression is never green, is drawn over its baseline, and can be compared and run again", async ({
  page,
  server,
}) => {
  await page.setViewportSize({ width: 1440, height: 900 });
  await endOf(
    server,
    (await server.post<RunSummary>("/runs", { plan: "torque-steps", firmware: "mpc-qp" })).id,
  );
  await page.request.put("/api/v1/baselines/1");
  await finishedRun(server, "torque-steps");
  await page.goto("/runs");
  await page.getByRole("combobox", { name: "Result" }).selectOption("regressed");
  await expect(page.locator(".run-list tbody tr")).toHaveText([/^2.*Regressed.*\d regressions/]);
  await page.getByRole("link", { name: "Torque steps" }).click();
  await expect(overall(page)).toContainText(/Regressed.*regressions against run 1/);
  await expect(panel(page, "Baseline")).toContainText("run 1 is other firmware: mpc-qp");
  const largest = page.getByRole("list", { name: "Problems" }).getByRole("listitem").first();
  await expect(largest).toContainText(/times as slow response at speed 2400 rpm/);
  await expect(largest.getByRole("link", { name: "Trend" })).toHaveAttribute(
    "href",
    "/trends/2?measurement=response&at=speed:2400",
  );
  const rows = panel(page, "Measurements").locator("tbody tr:not(.group)");
  await expect(rows).toHaveCount(24);
  await expect(rows.last()).toBeInViewport({ ratio: 1 });

  const slow = rows.filter({ hasText: /^response/ }).last();
  await expect(slow).toContainText(/2\.5.*\+\d{3} %.*Regressed/);
  await expect(slow).not.toContainText("Pass");
  await slow.click();
  await expect(page).toHaveURL(/capture=3&measurement=response$/);
  await expect(drawn(page)).toContainText(
    /90 %: 7\.5.*response .*max 12 ms; baseline 2\.5.*baseline: run 1, mpc-qp/,
  );
  await expect(button(panel(page, "Capture"), "Zoom out")).toBeEnabled();
  await button(page, "Whole capture").click();
  await expect(button(panel(page, "Capture"), "Zoom out")).toBeDisabled();

  await button(page, "Compare with…").click();
  await expect(page.getByRole("link", { name: /^Run 1: baseline, previous run/ })).toHaveAttribute(
    "href",
    "/compare?runs=1,2",
  );

  await page.goto("/runs");
  await page.getByRole("link", { name: "Run again" }).last().click();
  await expect(panel(page, "Run again")).toContainText(/torque-steps.*8\.4 Nm.*mpc-qp.*Virtual/);
  await button(page, "Start").click();
  await expect(page).toHaveURL("/runs/3");
  await expect(overall(page)).toContainText(/Pass.*no regression against run 1/);
  expect((await server.run(3)).firmware.name).toBe("mpc-qp");
});

test("zooming fetches finer data, and the cursor reads it", async ({ page, server }) => {
  const run = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${run.id}?capture=1`);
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
  await page.goto(`/runs/${run.id}?capture=1`);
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
