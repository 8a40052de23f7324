import { expect, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, benchState, button, panel, reading, tapLiveStream } from "./support/page";
import { endOf } from "./support/runs";

const SILENT = "the operator's page went silent";

const drive = (page: Page, name: string) => page.getByRole("group", { name: `${name} control` });
const inForce = (page: Page, name: string) => drive(page, name).getByRole("status", { name: "In force" });
const valueOf = (page: Page, channel: string) =>
  expect.poll(async () => Number(await reading(page, channel).textContent()));

async function set(page: Page, name: string, mode: string, text: string): Promise<void> {
  await button(drive(page, name), mode).click();
  await drive(page, name).getByRole("textbox").fill(text);
  await button(drive(page, name), "Set").click();
}

async function armAndTurn(page: Page): Promise<void> {
  await page.goto("/");
  await button(page, "Arm").click();
  await set(page, "Load", "Speed", "300");
  await valueOf(page, "speed").toBeCloseTo(300, -1);
}

test("only Set sets, a refusal changes nothing, and the run is recorded", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 422/);
  await armAndTurn(page);
  const field = drive(page, "DUT").getByRole("textbox");
  await field.fill("7");
  await field.press("Enter");
  await field.blur();
  await set(page, "DUT", "Torque", "1,5");
  await valueOf(page, "torque").toBeCloseTo(1.5, 1);

  for (const [mode, text, reason] of [
    ["Torque", "12,5", /12\.5 Nm is past the bench's limit of 12 Nm/],
    ["Torque", "4 rpm", /type a number of Nm/],
    ["Speed", "100", /both machines/],
  ] as const) {
    await set(page, "DUT", mode, text);
    await expect(field).toHaveAccessibleDescription(reason);
    await expect(inForce(page, "DUT")).toHaveText("1.5 Nm");
  }
  await button(drive(page, "DUT"), "Off").click();
  await expect(inForce(page, "DUT")).toHaveText("Off");

  await button(page, "Disarm").click();
  const { outcome, events } = await endOf(server, 1);
  expect(outcome).toBe("completed");
  expect(events.map(({ message }) => message)).toContain(
    "Ended by the Disarm button, pressed in the browser",
  );
  expect(events.map(({ message }) => message).filter((message) => /^DUT (to|off)/.test(message))).toEqual([
    "DUT to 1.5 Nm",
    "DUT off",
  ]);

  await panel(page, "Manual control").getByRole("link", { name: "Run 1" }).click();
  await expect(panel(page, "Whole run").getByRole("img", { name: "Plot of speed" })).toBeVisible();
  await expect(page.locator("main")).not.toContainText(/Steps|Verdict|Plan/);
});

test("another page cannot take over, but can stop", async ({ page, server, context, expectedErrors }) => {
  expectedErrors.push(/status of 409/);
  await armAndTurn(page);
  const other = await context.newPage();
  await other.goto(page.url());
  await expect(panel(other, "Manual control")).toContainText("Another page has control");
  await expect(button(other, "Arm")).toBeDisabled();
  await button(other, "Stop").click();
  expect((await endOf(server, 1)).cause).toContain("stop button");
  await expect(alert(page, "Aborted:")).toContainText("stop button");
});

// A headless browser never hides a page.
const setHidden = (page: Page, value: boolean) =>
  page.evaluate((hidden) => {
    Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, value);

async function expectLapsed(page: Page, reason: string): Promise<void> {
  await expect(alert(page, "Aborted:")).toContainText(SILENT);
  await expect(panel(page, "Manual control")).toContainText(reason);
  await expect(benchState(page)).toHaveText("Idle");
  await expect(button(page, "Arm")).toBeEnabled();
}

test("control lapses when the page is hidden, however briefly", async ({ page }) => {
  await armAndTurn(page);
  await setHidden(page, true);
  await setHidden(page, false);
  await expectLapsed(page, "this page was hidden");
  await valueOf(page, "speed").toBeLessThan(20);

  await button(page, "Arm").click();
  await expect(inForce(page, "Load")).toHaveText("Off");
  await expect(drive(page, "Load").getByRole("textbox")).toBeEmpty();
});

test("control lapses when the page is left", async ({ page }) => {
  await armAndTurn(page);
  await page.getByRole("link", { name: "Runs" }).click();
  await expect(page.getByRole("row", { name: /Manual control/ })).toContainText(SILENT);
  await page.goBack();
  await expectLapsed(page, "this page was left");
});

test("control lapses when the page is reloaded", async ({ page }) => {
  await armAndTurn(page);
  await page.reload();
  await expectLapsed(page, "Run 1");
});

for (const [lost, reason] of [
  ["samples", "lost its live values"],
  ["status", "lost its connection"],
] as const) {
  test(`control lapses without live ${lost}`, async ({ page, server }) => {
    const passing = await tapLiveStream(page);
    await armAndTurn(page);
    passing[lost] = false;
    await endOf(server, 1);
    passing[lost] = true;
    await expectLapsed(page, reason);
  });
}

test("a stop that does not get through still ends manual control", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_FAILED/);
  await page.route("**/stop", (route) => route.abort());
  await armAndTurn(page);
  await page.keyboard.press("Escape");
  expect((await endOf(server, 1)).cause).toBe(SILENT);
});
