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
    ["900", /^Nm 900 Nm is past the bench's limit of 12 Nm$/],
    ["1,500", /ambiguous/],
    ["", /missing/],
  ] as const) {
    await field.fill(value);
    await expect(field).toHaveAccessibleDescription(reason);
    await expect(button(page, "Start")).toBeDisabled();
  }

  // With two parameters changed, the refusal still goes to the right one.
  const speeds = page.getByRole("textbox", { name: "speeds" });
  await field.fill("4,2");
  await speeds.fill("0, 9000");
  await expect(speeds).toHaveAccessibleDescription(/9000 rpm is past/);
  await expect(field).toHaveAccessibleDescription("Nm Read as 4.2 Nm");
  await speeds.fill("100, 200");
  await expect(speeds).toHaveAccessibleDescription("rpm Read as 2 values: 100 rpm, 200 rpm");
  await button(page, "Reset speeds").click();

  await expect(panel(page, "Steps")).toContainText("speed 2400 rpm");
  await expect(button(page, "Start")).toBeEnabled();
  await field.press("Enter");
  await button(page, "Start").click();
  await expect(panel(page, "Result")).toContainText("Run 1 · Torque steps · torque 4.2 Nm");
  expect((await server.run(1)).overrides).toBe("torque=4.2 Nm");

  await page.reload();
  await expect(field).toHaveValue("4,2");
  await page.goto("/plans/torque-steps?run=1&set=speeds=500&firmware=foc-pi");
  await expect(field).toHaveValue("4.2");
  await expect(speeds).toHaveValue("500");
  await expect(page.getByRole("combobox", { name: "Firmware" })).toHaveValue("foc-pi");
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
  await expect(page.getByRole("textbox", { name: "pause" })).toHaveValue("2");
  await expect(panel(page, "Steps")).toContainText("Wait 2 s");
});

test("a run from the queue is found on its plan's page, followed, and shown where it was stopped", async ({
  page,
  server,
}) => {
  const capture = "capture: {name: c, after: 5 ms, measure: {peak: {metric: max, channel: iq}}}";
  const steps = `[{for: {pass: [1, 2]}, steps: [wait: 300 ms, ${capture}]}, wait: 3600 s]`;
  await writeFile(join(server.plansFolder, "long.yaml"), `{name: Long, steps: ${steps}}`);
  await page.goto("/plans/long");
  await expect(panel(page, "Set-up")).toContainText("about 1 h");
  await server.post("/jobs", { plans: ["long"] });
  const result = panel(page, "Result");
  for (const visit of ["while it starts", "after a reload"]) {
    await expect(result, visit).toContainText("Step 5 of 5: Wait 3600 s");
    await expect(result.getByRole("timer")).toHaveText(/^About .+ left$/);
    await expect(panel(page, "Capture")).toContainText("pass 2");
    await expect(panel(page, "Measurements")).toContainText(/pass 1.*pass 2/);
    await page.reload();
  }
  await expect(panel(page, "Steps").locator("[aria-current=step]")).toContainText("Wait 3600 s");
  await expect(button(page, "Start")).toBeDisabled();
  await button(page, "Stop").click();
  await expect(panel(page, "Steps")).toContainText("Wait 3600 s (ended here)");
  await expect(result.getByRole("alert")).toContainText("Aborted:");

  await page.getByRole("link", { name: "Plans", exact: true }).click();
  await expect(page.getByRole("heading", { level: 2 }).first()).toHaveText("The paper's experiments");
  await expect(page.getByRole("row", { name: /^Long/ })).toContainText(/about 1 h.*Aborted Run 1, \d{4}-/);
});

test("a plan is renamed, deleted and restored, but stays while a suite lists it", async ({
  page,
  server,
}) => {
  await writeFile(join(server.plansFolder, "both.yaml"), "{name: Both, plans: [hold]}");
  await page.goto("/plans/hold");
  await button(page, "Delete…").click();
  await expect(page.getByRole("form").getByRole("alert")).toContainText("used by Both");
  await expect(button(page, "Delete")).toBeDisabled();

  await page.goto("/plans/brief");
  await button(page, "Rename…").click();
  await page.getByRole("textbox", { name: "Name" }).fill("Nudge");
  await page.getByRole("textbox", { name: "File" }).fill("nudge");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL("/plans/nudge");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Nudge");

  await button(page, "Delete…").click();
  await button(page, "Delete").click();
  const row = page.getByRole("row", { name: /^Nudge/ });
  await expect(page.getByText("“Nudge” is deleted.")).toBeVisible();
  await expect(row).toHaveCount(0);
  await button(page, "Restore Nudge").click();
  await expect(row).toBeVisible();
});
