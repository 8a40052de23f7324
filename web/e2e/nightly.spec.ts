import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect } from "@playwright/test";
import { cronOf, EVERY_DAY, HOUR_STEPS, rhythmOf } from "../src/lab/cron";
import { test } from "./support/fixtures";
import { button, inkOf, panel } from "./support/page";

test.use({ pace: "max" });

test("a suite is scheduled in a time zone, with its next times", async ({ page, expectedErrors }) => {
  expectedErrors.push(/422/);
  await page.goto("/queue");
  await button(page, "New schedule").click();
  await button(page, "Weekdays").click();
  await page.getByLabel("Time of day").fill("03:15");
  await expect(page.getByRole("status", { name: "Next times" })).toContainText("Every weekday at 03:15");
  await button(page, "Chosen days").click();
  await button(page, "Tue").click();
  await expect(page.getByLabel("Cron expression")).toHaveValue("15 3 * * MON,WED,THU,FRI");
  await page.getByLabel("Cron expression").fill("61 2 * * *");
  await expect(page.getByRole("alert")).toContainText("such as");
  await page.getByLabel("Cron expression").fill("30 2 * * SUN");
  await page.getByLabel("Time zone").fill("Asia/Kolkata");
  const times = page.getByRole("status", { name: "Next times" }).getByRole("listitem");
  await expect(times).toHaveText(Array.from({ length: 5 }, () => /^Sun \d{4}-\d\d-\d\d 02:30 UTC\+05:30$/));
  await page.getByLabel("Name", { exact: true }).fill("<b>Weekly</b>");
  await button(page, "Save").click();

  const row = page.getByRole("row", { name: "<b>Weekly</b>" });
  await expect(row).toContainText(/nightly on virtual.*Every Sunday at 02:30.*Sun .* 02:30/);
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

  // The server's parser reads each expression as the page does.
  const hourly = HOUR_STEPS.map((everyHours) => cronOf({ minute: 7, everyHours }));
  const daily = [...EVERY_DAY.map((day) => [day]), [0, 1, 2, 3, 4], [2, 5, 6], EVERY_DAY];
  const typed = ["0", "7", "1-5", "0-2", "5-7", "FRI-SUN", "SUN-TUE", "sat,1"].map(
    (days) => `7 23 * * ${days}`,
  );
  for (const cron of [...hourly, ...daily.map((days) => cronOf({ minute: 7, hour: 23, days })), ...typed]) {
    const answer = await page.request.get("/api/v1/times", { params: { cron, time_zone: "UTC" } });
    const { next } = (await answer.json()) as { next: string[] };
    const rhythm = rhythmOf(cron)!;
    const isDue = (time: Date) =>
      "days" in rhythm
        ? time.getUTCHours() === rhythm.hour && rhythm.days.includes((time.getUTCDay() + 6) % 7)
        : time.getUTCHours() % rhythm.everyHours === 0;
    const firstMs = new Date(next[0]!).setUTCMinutes(7);
    const hours = Array.from({ length: 5 * 7 * 24 }, (_, hour) => new Date(firstMs + hour * 3_600_000));
    expect(
      next.map((time) => new Date(time)),
      cron,
    ).toEqual(hours.filter(isDue).slice(0, 5));
  }
});

test("last night's largest regression comes first, one click from its overlay and its trend", async ({
  page,
  server,
}) => {
  async function queueWith(firmware: string) {
    await page.goto("/plans/steps-suite");
    await page.getByLabel("Firmware").selectOption(firmware);
    await expect(page.getByRole("list", { name: "Runs" })).toContainText(firmware);
    await button(page, "Queue").click();
  }
  await queueWith("mpc-qp");
  await expect(panel(page, "Job 1")).toContainText(/No limit failed.*No baseline/);
  await button(page, "Pin all as baselines").click();
  await expect(panel(page, "Job 1")).toContainText("Pinned as baselines");
  const spec = { name: "Night", cron: "0 2 * * *", time_zone: "UTC", bench: "virtual", enabled: false };
  await server.post("/schedules", { ...spec, plan: "steps-suite", firmware: "mpc-lp" });
  for (const job of [2, 3]) {
    await page.goto("/queue");
    await button(page, "Run now").click();
    await expect(panel(page, `Job ${job}`)).toContainText(/✕ \d regressions?/);
  }
  await queueWith("mpc-qp");
  await expect(panel(page, "Job 4")).toContainText("Nothing broke");

  await page.getByRole("link", { name: "Nightly" }).click();
  await expect(panel(page, "Job 3")).toContainText("The baseline is other firmware: it had mpc-qp");
  await expect(panel(page, "Earlier").getByRole("rowheader")).toHaveText(["Night"]);
  await button(page, "One-off").click();
  await expect(panel(page, "Earlier").getByRole("rowheader")).toHaveText(["Steps suite", "Steps suite"]);
  const finding = page.getByRole("list", { name: "Problems" }).getByRole("listitem").first();
  await expect(finding).toContainText(/times as slow.*Since run 2, mpc-lp/);
  await finding.getByRole("link", { name: "response at speed 2400 rpm" }).click();
  await expect(page).toHaveURL(/\/compare\?runs=1,3&capture=1&channel=torque/);
  await expect
    .poll(async () => (await inkOf(page.locator("main"), "torque")).curveWidth)
    .toBeGreaterThan(0.05);

  await page.goBack();
  await finding.getByRole("link", { name: "Trend" }).click();
  await expect(page).toHaveURL(/\/trends\/3\?measurement=response&at=speed:2400$/);
  await expect(panel(page, "response at speed 2400 rpm")).toContainText("Regressed first in run 2");
  await page.getByRole("group", { name: "Controllers" }).getByRole("link", { name: "mpc-qp" }).click();
  await expect(panel(page, "response at speed 2400 rpm")).toContainText("No regression");
});

test("a test of the webhook shows what the receiver answered", async ({ page, server }) => {
  const receiver = createServer((call, answer) => answer.writeHead(404).end(`no ${call.url}`));
  await once(receiver.listen(0, "127.0.0.1").unref(), "listening");
  const address = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/t0psecret`;
  await server.stop();
  server.flags = ["--webhook", address, "--webhook-format", "discord"];
  await server.start();
  await page.goto("/queue");
  await button(page, "Send a test").click();
  await expect(panel(page, "Webhook")).toContainText(/to Discord.*it answered 404 Not Found: no \/…$/);
  receiver.close();
});

test("a job that lacks a required baseline fails, and says why", async ({ page }) => {
  await page.goto("/plans/steps-suite");
  await page.getByLabel("Fail without a baseline").check();
  await button(page, "Queue").click();
  await expect(panel(page, "Job 1")).toContainText(
    /1 missing baseline.*is required, and there is none: no run of/,
  );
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
