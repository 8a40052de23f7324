import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { button, inkOf, panel } from "./support/page";

test.use({ pace: "max" });

test("a suite is scheduled in a time zone, with its next times", async ({ page, expectedErrors }) => {
  expectedErrors.push(/422/);
  await page.goto("/queue");
  await button(page, "New schedule").click();
  await page.getByLabel("Cron expression").fill("61 2 * * *");
  await expect(page.getByRole("alert")).toContainText("such as");
  await page.getByLabel("Cron expression").fill("30 2 * * SUN");
  await page.getByLabel("Time zone").fill("Asia/Kolkata");
  const times = page.getByRole("status", { name: "Next times" }).getByRole("listitem");
  await expect(times).toHaveText(Array.from({ length: 5 }, () => /^Sun \d{4}-\d\d-\d\d 02:30 UTC\+05:30$/));
  await page.getByLabel("Name", { exact: true }).fill("<b>Weekly</b>");
  await button(page, "Save").click();

  const row = page.getByRole("row", { name: "<b>Weekly</b>" });
  await expect(row).toContainText(/nightly on virtual.*Sun .* 02:30/);
  await page.reload();
  await row.getByRole("button", { name: "Edit" }).click();
  await page.getByLabel("On", { exact: true }).uncheck();
  await page.getByLabel("Fail without a baseline").check();
  await button(page, "Save").click();
  await expect(row).toContainText("baseline required");
  await expect(row).toContainText("Off");
  await row.getByRole("button", { name: "Remove" }).click();
  await row.getByRole("button", { name: "Remove for good" }).click();
  await expect(panel(page, "Schedules")).toContainText("Nothing is scheduled");
});

test("a regression is one click from its overlay, and its trend marks the first bad run", async ({
  page,
}) => {
  async function queueWith(firmware: string) {
    await page.goto("/plans/steps-suite");
    await page.getByLabel("Firmware").selectOption(firmware);
    await expect(page.getByRole("list", { name: "Runs" })).toContainText(firmware);
    await button(page, "Queue").click();
  }
  await queueWith("mpc-qp");
  await expect(panel(page, "Job 1")).toContainText(/No limit failed.*No baseline/);
  await page.getByRole("link", { name: "Torque steps" }).click();
  await button(page, "Pin as baseline").click();
  await expect(button(page, "Unpin")).toBeVisible();
  for (const job of [2, 3]) {
    await queueWith("mpc-lp");
    await expect(panel(page, `Job ${job}`)).toContainText("problem");
  }

  await page.getByRole("link", { name: "Nightly" }).click();
  const finding = panel(page, "Job 3")
    .getByRole("listitem")
    .filter({ hasText: /^response/ });
  await expect(finding).toContainText("since run 2, mpc-lp");
  await finding.getByRole("link", { name: "response at speed 2400 rpm" }).click();
  await expect(page).toHaveURL(/\/compare\?runs=1,3&capture=1&channel=torque/);
  await expect
    .poll(async () => (await inkOf(page.locator("main"), "torque")).curveWidth)
    .toBeGreaterThan(0.05);

  await page.goBack();
  await finding.getByRole("link", { name: "trend" }).click();
  await expect(panel(page, "response at speed 2400 rpm")).toContainText("first bad: run 2");
  await expect(panel(page, "Points")).toContainText(/Regressed first in run 2/);
});

test("a job that lacks a required baseline fails, and says why", async ({ page }) => {
  await page.goto("/plans/steps-suite");
  await page.getByLabel("Fail without a baseline").check();
  await button(page, "Queue").click();
  await expect(panel(page, "Job 1")).toContainText(/1 problem.*is required, and there is none: no run of/);
  await page.getByRole("link", { name: "Torque steps" }).click();
  await expect(panel(page, "Baseline")).toContainText("though one is required: no run of");
});

test("a paused queue keeps its job until it is resumed, and a bench can be reserved", async ({ page }) => {
  await page.goto("/queue");
  await button(page, "Pause").click();
  await button(page, "Reserve").click();
  await expect(panel(page, "Queue of virtual")).toContainText("Reserved by browser until");
  await page.goto("/plans/brief");
  await button(page, "Queue").click();
  await expect(panel(page, "Job 1")).toContainText(/Waiting.*the queue is held, as browser paused it/);
  await page.getByRole("link", { name: "Queue", exact: true }).click();
  await button(page, "Resume").click();
  await expect(panel(page, "Queue of virtual")).toContainText("No job is waiting");
});

test.describe("with two benches", () => {
  test.use({ otherBench: "virtual-ideal" });

  test("a run starts on the bench that is chosen", async ({ page, server }) => {
    await page.goto("/plans/brief");
    const reloaded = page.waitForEvent("load");
    await page.getByRole("combobox", { name: "Bench" }).selectOption("virtual-ideal");
    await reloaded;
    await button(page, "Start").click();
    await expect(page).toHaveURL(/run=1/);
    expect((await server.run(1)).bench).toBe("virtual-ideal");
  });
});
