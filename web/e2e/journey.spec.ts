import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, benchState, button, inkOf, panel, reading } from "./support/page";

test("run the torque steps, watch them, read the verdict, and find the run after a restart", async ({
  page,
  server,
  expectedErrors,
}) => {
  await page.goto("/runs");
  await expect(page.getByText("No runs yet.")).toBeVisible();
  await page.getByRole("link", { name: "Choose a plan" }).click();
  await page.getByRole("link", { name: "Torque steps" }).click();
  await expect(panel(page, "Steps")).toContainText("speed 2400 rpm");

  const scope = panel(page, "Scope");
  await button(scope, "60 s").click();
  await button(page, "Start").click();
  await expect.poll(async () => (await inkOf(scope, "speed")).curveHeight).toBeGreaterThan(0.5);

  const result = panel(page, "Result");
  await expect(result).toContainText(/✓ Pass.*9 of 9 limits met/);
  await expect(panel(page, "Measurements")).toContainText("response");

  await page.getByRole("link", { name: "Bench" }).click();
  await expect(reading(page, "u_dc")).toHaveText(/^\d+\.\d$/);
  expectedErrors.push(/net::ERR_/, /WebSocket connection/);
  await server.stop();
  await expect(alert(page, "Connection lost")).toBeVisible();
  await expect(benchState(page)).toHaveText("Unknown");
  await expect(reading(page, "u_dc")).toHaveText("—");
  await expect(scope).toContainText("Not live");
  await expect(page).toHaveTitle(/^CONNECTION LOST/);

  await server.start();
  await expect(benchState(page)).toHaveText("Idle");
  await expect(reading(page, "u_dc")).toHaveText(/^\d+\.\d$/);
  await expect(page.getByRole("alert")).toHaveCount(0);

  await page.getByRole("link", { name: "Runs" }).click();
  await expect(page.getByRole("row", { name: /Torque steps/ })).toContainText(/Pass.*limits met.*Virtual/);
  await page.getByRole("link", { name: "Torque steps" }).click();
  await expect(page.getByRole("group", { name: "Overall result" })).toContainText("✓ Pass");
  await button(page, "Next capture").click();
  await page.reload();
  await expect(panel(page, "Capture")).toContainText("2 of 3 · step at speed 2000 rpm");
  await expect
    .poll(async () => (await inkOf(panel(page, "Capture"), "torque")).curveHeight)
    .toBeGreaterThan(0.5);
  await expect(panel(page, "Provenance")).toContainText("mpc-lp");
});
