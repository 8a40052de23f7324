import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, benchState, button, dragAcross, inkOf, panel, reading, tapLiveStream } from "./support/page";
import { startRun } from "./support/runs";

test("the bench page shows devices, limits, progress and live values", async ({ page, server }) => {
  await startRun(server, "hold");
  const { devices, limits } = await server.bench();
  await page.goto("/");
  await expect(panel(page, "DUT")).toContainText(devices[0]!.identity!.serial_number);
  await expect(panel(page, "DUT")).toContainText("Power on");
  await expect(panel(page, "Limits")).toContainText(`±${limits.speed_rpm} rpm`);
  await expect(panel(page, "State")).toContainText("step 3 of 3");
  await expect.poll(async () => Number(await reading(page, "speed").textContent())).toBeCloseTo(300, -1);
  await expect.poll(async () => Number(await reading(page, "torque").textContent())).toBeCloseTo(1, 1);
  await expect(reading(page, "speed_ref")).toHaveText("—");
});

test("the scope takes other channels, freezes and zooms", async ({ page }) => {
  await page.goto("/");
  const scope = panel(page, "Scope");
  await expect(scope).toContainText(/live stream at .*Hz: 1 in \d+ samples of the 8 kHz control loop/);
  await button(scope, "Channels").click();
  await button(scope, "uq").click();
  await expect(scope.getByRole("img", { name: "Plot of uq" })).toBeVisible();

  await button(scope, "2 s").click();
  await expect.poll(async () => (await inkOf(scope, "speed")).curveWidth).toBeGreaterThan(0.2);
  await button(scope, "Freeze").click();
  await expect(scope).toContainText("Frozen");
  await dragAcross(scope, 0.9, 0.99);
  await expect(scope).toContainText("Every sample drawn");
  await expect(scope.locator(".legend").first()).toContainText(/speed-?\d.* rpm/);
  await button(scope, "Resume").click();
  await expect(scope.getByText("Live", { exact: true })).toBeVisible();
});

test("samples that stop do not look live, and leave a gap", async ({ page }) => {
  const passing = await tapLiveStream(page);
  await page.goto("/");
  const scope = panel(page, "Scope");
  await button(scope, "30 s").click();
  await expect(reading(page, "u_dc")).toHaveText(/\d/);

  passing.samples = false;
  await expect(alert(page, "No samples")).toBeVisible();
  await expect(reading(page, "u_dc")).toHaveText("—");
  await expect(scope).toContainText("Not live");
  await expect(benchState(page)).toHaveText("Idle");

  passing.samples = true;
  await expect(scope).toContainText(/gaps? in view/);
  await expect.poll(async () => (await inkOf(scope, "speed")).gapWidth).toBeGreaterThan(0.005);
  expect((await inkOf(scope, "speed")).curveInGap).toBeLessThan(0.005);
});

test("a connection that falls silent without closing is lost, and comes back", async ({ page }) => {
  const passing = await tapLiveStream(page);
  await page.goto("/plans/hold");
  await expect(button(page, "Start")).toBeEnabled();

  passing.status = passing.samples = false;
  await expect(alert(page, "Connection lost")).toBeVisible();
  await expect(button(page, "Start")).toBeDisabled();
  await expect(button(page, "Stop")).toBeEnabled();

  passing.status = passing.samples = true;
  await expect(button(page, "Start")).toBeEnabled();
  await expect(page.getByRole("alert")).toHaveCount(0);
});
