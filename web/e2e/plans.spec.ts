import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { button, panel } from "./support/page";

test("a bad parameter is refused in place, and a good one is what runs", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 422/);
  await page.goto("/plans/torque-steps");
  const field = page.getByRole("textbox", { name: "torque" });

  for (const [value, reason] of [
    ["4 rpm", /rpm/],
    ["900 Nm", /limit/],
    ["", /missing/],
  ] as const) {
    await field.fill(value);
    await expect(field).toHaveAccessibleDescription(reason);
    await expect(button(page, "Start")).toBeDisabled();
  }

  // With two parameters changed, the refusal still goes to the right one.
  const speeds = page.getByRole("textbox", { name: "speeds" });
  await field.fill("4.2 Nm");
  await speeds.fill("0 rpm, 9000 rpm");
  await expect(speeds).toHaveAccessibleDescription(/9000 rpm/);
  await button(page, "Reset speeds").click();

  await expect(panel(page, "Steps")).toContainText("preview of");
  await expect(button(page, "Start")).toBeEnabled();
  await field.press("Enter");
  await button(page, "Start").click();
  await expect(panel(page, "Result")).toContainText("Run 1 · Torque steps · torque 4.2 Nm");
  expect((await server.run(1)).provenance.params).toContainEqual({ name: "torque", value: "4.2 Nm" });

  await page.reload();
  await expect(field).toHaveValue("4.2 Nm");
});

test("a plan with a typing error shows its line and cannot start", async ({ page, expectedErrors }) => {
  expectedErrors.push(/status of 422/);
  await page.goto("/plans/misspelt");
  await expect(panel(page, "Set-up").getByRole("alert")).toContainText("did you mean `wait`");
  await expect(panel(page, "Plan text").locator("[aria-current]")).toContainText("wiat");
  await expect(button(page, "Start")).toBeDisabled();
});

test("markup in a plan stays text, and without limits there is no pass", async ({ page }) => {
  const name = "<b>Bold</b> & <img src=x>";
  await page.goto("/plans");
  await expect(page.getByText("<i>It sets no limits.</i>")).toBeVisible();
  await page.getByRole("link", { name }).click();
  await button(page, "Start").click();
  await expect(panel(page, "Result")).toContainText(name);

  await page.getByRole("link", { name: "Runs" }).click();
  await page.locator("main").getByRole("link", { name }).click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText(`Run 1 ${name}`);
  await expect(page.getByRole("group", { name: "Overall result" })).toContainText(
    /Completed.*the plan sets no limits/,
  );
  await expect(page.locator("main img, main i")).toHaveCount(0);
});

test("a plan edited in another window is read again on return", async ({ page, server }) => {
  const file = join(server.plansFolder, "edited.yaml");
  const save = (pause: string) =>
    writeFile(file, `{name: Edited, params: {pause: ${pause}}, steps: [wait: $pause]}`);
  await save("1 s");
  await page.goto("/plans/edited");
  await expect(panel(page, "Steps")).toContainText("Wait 1 s");
  await save("2 s");
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await expect(page.getByRole("textbox", { name: "pause" })).toHaveValue("2 s");
  await expect(panel(page, "Steps")).toContainText("Wait 2 s");
});

test("a run is followed step by step, and shows where it was stopped", async ({ page }) => {
  await page.goto("/plans/hold");
  await button(page, "Start").click();
  await expect(panel(page, "Steps").locator("[aria-current=step]")).toContainText("Wait 3600 s");
  await expect(panel(page, "Result")).toContainText("Pending");
  await expect(button(page, "Start")).toBeDisabled();
  await button(page, "Stop").click();
  await expect(panel(page, "Steps")).toContainText("Wait 3600 s (ended here)");
  await expect(panel(page, "Result").getByRole("alert")).toContainText("Aborted:");
});
