import { expect, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, benchState, button, panel } from "./support/page";

const PASSWORD = "correct horse battery";
const OTHER_PASSWORD = "another long password";

async function logIn(page: Page, name: string, password = PASSWORD): Promise<void> {
  const form = panel(page, "Log in");
  await form.getByLabel("Name").fill(name);
  await form.getByLabel("Password").fill(password);
  await button(form, "Log in").click();
}

test.beforeEach(async ({ server, expectedErrors }) => {
  expectedErrors.push(/status of (401|409)/);
  await server.stop();
  for (const user of ["ada --role admin", "otto --role operator", "vera --role viewer"]) {
    server.command(`user add ${user}`, PASSWORD);
  }
  server.flags = ["--accounts"];
  await server.start();
});

test("an operator logs in and starts a run, which a viewer can only stop", async ({ page }) => {
  await page.goto("/plans/hold");
  await expect(alert(page, "Not logged in")).toContainText("Stop will not work until you log in");
  await logIn(page, "otto", "not the password");
  await expect(alert(page, "the name or the password is wrong")).toBeVisible();
  await logIn(page, "otto");
  await button(page, "Start").click();
  await expect(benchState(page)).toHaveText("Running");
  expect(await page.evaluate(() => document.cookie)).toBe("");

  await page.getByRole("link", { name: "otto · operator" }).click();
  await button(page, "Log out").click();
  await logIn(page, "vera");
  await expect(page.getByRole("link", { name: "vera · viewer" })).toBeVisible();
  await page.goto("/plans/hold");
  await expect(page.getByText("This needs the role operator, and yours is viewer.")).toBeVisible();
  await expect(button(page, "Start")).toBeDisabled();
  await expect(benchState(page)).toHaveText("Running");
  await button(page, "Stop").click();
  await expect(benchState(page)).toHaveText("Idle");
  await page.goto("/queue");
  await expect(alert(page, "You cannot change queues or schedules")).toBeVisible();
  await expect(button(page, "New schedule")).toBeDisabled();
  await expect(button(page, "Reserve")).toBeDisabled();
  await expect(page.locator("main button:enabled")).toHaveCount(0);
  await page.goto("/");
  await expect(button(page, "Freeze")).toBeEnabled();
  await expect(button(page, "Keep…")).toBeDisabled();
  await page.goto("/account/audit");
  await expect(alert(page, "This needs the role admin")).toBeVisible();
});

test("a page whose login ends says that Stop will not work, and keeps what was typed", async ({
  page,
  server,
}) => {
  await page.goto("/plans/torque-steps");
  await logIn(page, "otto");
  await expect(benchState(page)).toHaveText("Idle");
  await page.getByLabel("torque", { exact: true }).fill("4.2 Nm");

  server.command("user password otto", OTHER_PASSWORD);
  await expect(alert(page, "Your login has ended")).toContainText("Stop will not work until you log in");
  await expect(page).toHaveTitle(/NOT LOGGED IN/);
  await expect(benchState(page)).not.toHaveText("Idle");
  await page.keyboard.press("Escape");
  await expect(alert(page, "STOP NOT CONFIRMED")).toBeVisible();

  await logIn(page, "otto", OTHER_PASSWORD);
  await expect(page.getByRole("alert")).toHaveCount(0);
  await expect(benchState(page)).toHaveText("Idle");
  await expect(page.getByLabel("torque", { exact: true })).toHaveValue("4.2 Nm");
});

test("an admin keeps a token, a password and the users, and reads it all in the log", async ({
  page,
  server,
}) => {
  await page.goto("/account");
  await logIn(page, "ada");
  await page.getByLabel("What it is for").fill("<b>CI</b>");
  await button(page, "Make token").click();
  const headers = { authorization: `Bearer ${await page.locator(".secret").innerText()}` };
  const tryToken = async () => (await fetch(`${server.origin}/api/v1/runs`, { headers })).status;
  expect(await tryToken()).toBe(200);
  await button(page, "Revoke").click();
  await page.getByRole("button", { name: /^Revoke token/ }).click();
  await expect(page.locator(".secret")).toHaveCount(0);
  expect(await tryToken()).toBe(401);

  await page.getByLabel("Current password").fill(PASSWORD);
  await page.getByLabel("New password").fill(OTHER_PASSWORD);
  await page.getByLabel("Once more").fill(OTHER_PASSWORD);
  await button(page, "Change password").click();
  await expect(page.getByText("Your other logins have ended.")).toBeVisible();

  await page.getByRole("link", { name: "Users" }).click();
  await page.getByLabel("Name").fill("Bob");
  await page.getByLabel("Password").fill(PASSWORD);
  await button(page, "Add user").click();
  const operator = (name: string) => button(page.getByRole("group", { name: `Role of ${name}` }), "operator");
  await operator("bob").click();
  await expect(operator("bob")).toHaveAttribute("aria-pressed", "true");
  await operator("ada").click();
  await expect(alert(page, "this is the last admin")).toBeVisible();
  await button(page.getByRole("row", { name: /^vera/ }), "Remove").click();
  await button(page, "Remove vera").click();
  await expect(page.getByRole("row", { name: /^vera/ })).toHaveCount(0);

  await page.getByRole("link", { name: "Audit log" }).click();
  await panel(page, "Entries").getByRole("link", { name: "ada" }).first().click();
  await expect(page.locator("td.words")).toHaveText([
    "removed the viewer vera",
    "changed the role of bob from viewer to operator",
    "added the viewer bob",
    "changed the password of ada",
    /^revoked token \d+ of ada, “<b>CI<\/b>”/,
    /^made token/,
    "logged in",
  ]);
});
