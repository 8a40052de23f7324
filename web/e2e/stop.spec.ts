import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, benchState, button, panel } from "./support/page";
import { endOf, startRun } from "./support/runs";

for (const path of ["/", "/plans", "/plans/hold", "/runs", "/runs/1", "/firmware"]) {
  test(`the stop button on ${path} ends a run`, async ({ page, server }) => {
    const id = await startRun(server, "hold");
    await page.goto(path);
    await expect(page.getByRole("link", { name: "Hold speed · step 3 of 3" })).toBeVisible();
    await page.locator("main").evaluate((main) => main.scrollTo(0, main.scrollHeight));
    await expect(button(page, "Stop")).toBeInViewport({ ratio: 1 });
    await button(page, "Stop").click();
    expect(await endOf(server, id)).toMatchObject({ outcome: "aborted", verdict: "none" });
    await expect(benchState(page)).toHaveText("Idle");
  });
}

test("the keyboard stops a run: first Tab, or Escape even in a field", async ({ page, server }) => {
  const first = await startRun(server, "hold");
  await page.goto("/plans/torque-steps");
  await expect(page.getByText(`Run ${first} has the bench.`)).toBeVisible();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  expect((await endOf(server, first)).cause).toBe("the stop button, pressed in the browser");

  const second = await startRun(server, "hold");
  await page.getByRole("textbox", { name: "torque" }).press("Escape");
  expect((await endOf(server, second)).cause).toBe("the Escape key, pressed in the browser");
});

test("Escape stops a run before the page is drawn", async ({ page, server }) => {
  const id = await startRun(server, "hold");
  await page.addInitScript(() =>
    addEventListener("DOMContentLoaded", () =>
      dispatchEvent(new KeyboardEvent("keydown", { key: "Escape" })),
    ),
  );
  await page.goto("/runs");
  expect((await endOf(server, id)).cause).toContain("the Escape key");
});

test("only a menu in sight takes Escape, and never a held key or the button", async ({ page, server }) => {
  const [hint, menu] = [button(page, "Stop").locator("kbd"), page.locator("[data-popup]")];
  async function openMenu() {
    await button(page, "Export").first().click();
    await expect(hint).toHaveText("Esc ×2");
  }
  const ways = {
    async "the Escape key, held"() {
      await page.keyboard.down("Escape");
      await expect(menu).toHaveCount(0);
      expect((await server.bench()).state).toBe("running");
      await page.keyboard.down("Escape");
      await page.keyboard.up("Escape");
    },
    async "the Escape key, with the menu out of sight"() {
      await menu.evaluate((element) => (element.style.translate = "0 -200vh"));
      await expect(hint).toHaveText("Esc");
      await page.keyboard.press("Escape");
    },
    "the stop button": () => button(page, "Stop").click(),
  };
  await startRun(server, "hold");
  await page.goto("/runs/1");
  await page.keyboard.press("Escape");
  for (const [way, stop] of Object.entries(ways)) {
    const id = await startRun(server, "hold");
    await page.goto("/runs/1");
    await openMenu();
    await stop();
    expect((await endOf(server, id)).cause).toContain(way.split(",")[0]);
  }
});

test("Escape closes the runs to compare with and a question about a file, but stops in Run again", async ({
  page,
  server,
}) => {
  const id = await startRun(server, "hold");
  for (const [path, names] of [
    [`/runs/${id}`, ["Compare with…"]],
    ["/plans/hold", ["Rename…", "Delete…"]],
  ] as const) {
    await page.goto(path);
    for (const name of names) {
      await button(page, name).click();
      await expect(button(page, "Stop").locator("kbd")).toHaveText("Esc ×2");
      await page.keyboard.press("Escape");
      await expect(button(page, name)).toHaveAttribute("aria-expanded", "false");
      await expect(button(page, name)).toBeFocused();
    }
  }
  expect((await server.run(id)).outcome).toBe("running");
  await page.goto(`/runs/${id}?open=again`);
  await expect(button(page, "Start")).toBeVisible();
  await page.keyboard.press("Escape");
  expect((await endOf(server, id)).cause).toContain("the Escape key");
});

test("a schedule shows its values, and the second click of a double one does not run it", async ({
  page,
  server,
}) => {
  const spec = { name: "Night", cron: "0 2 * * *", time_zone: "UTC", bench: "virtual", enabled: false };
  await server.post("/schedules", { ...spec, plan: "torque-steps", params: { torque: "2 Nm" } });
  await page.goto("/queue");
  await expect(panel(page, "Schedules")).toContainText(/torque.*2\sNm/);
  let starts = 0;
  page.on("request", (request) => (starts += Number(request.url().endsWith("/schedules/1/jobs"))));
  await button(page, "Run now").dispatchEvent("click", { detail: 2 });
  await button(page, "Edit").click();
  await expect(button(page, "Run now")).toBeDisabled();
  expect(starts).toBe(0);
});

test("a question shows on every page, and a press confirms only its own", async ({ page, server }) => {
  const id = await startRun(server, "guarded");
  await page.goto("/runs");
  const question = panel(page, "Question");
  await expect(question).toContainText(/\d:\d\d left.*Is the guard closed\?The shaft is at rest/);
  await button(question, "Confirm").dblclick();
  await expect(question).toContainText(/<b>coupling<\/b>.*The load is on and keeps 300\srpm/);

  await page.getByRole("link", { name: "Firmware" }).click();
  await expect(button(question, "Confirm")).toBeEnabled();
  expect((await new AxeBuilder({ page }).include(".question").analyze()).violations).toEqual([]);
  await button(question, "Confirm").press("Enter");
  await expect(question).toContainText("Is the bearing cool?");
  await expect(button(question, "Confirm")).toBeEnabled();
  await page.keyboard.press("Enter");
  await button(question, "Refuse").click();
  expect((await endOf(server, id)).cause).toBe("“Is the bearing cool?” was refused by browser");
  await expect(question).toBeHidden();
});

test("stop works without the WebSocket", async ({ page, server }) => {
  await page.routeWebSocket(/\/live$/, (socket) => socket.close());
  const id = await startRun(server, "hold");
  await page.goto(`/runs/${id}`);
  await expect(alert(page, "Connection lost")).toBeVisible();
  await button(page, "Stop").click();
  await expect(page.getByRole("group", { name: "Overall result" })).toContainText("Aborted");
});

test("a stop that does not get through says so, and keeps trying", async ({
  page,
  server,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_FAILED/);
  let blocked = true;
  await page.route("**/stop", (route) => (blocked ? route.abort() : route.continue()));
  const id = await startRun(server, "hold");
  await page.goto("/");
  await button(page, "Stop").click();
  await expect(alert(page, "STOP NOT CONFIRMED")).toContainText("wired emergency stop");
  expect((await server.run(id)).outcome).toBe("running");

  blocked = false;
  expect((await endOf(server, id)).outcome).toBe("aborted");
  await expect(alert(page, "STOP NOT CONFIRMED")).toBeHidden();
});

test("a stop that overtakes a start still ends that run", async ({ page }) => {
  const stopped = page.waitForResponse("**/stop");
  await page.route("**/api/v1/runs", (route) => stopped.then(() => route.continue()));
  await page.goto("/plans/hold");
  await button(page, "Start").click();
  await page.keyboard.press("Escape");
  await expect(panel(page, "Result")).toContainText("Aborted");
});

test("a fault stays on every page until it is acknowledged", async ({ page, server }) => {
  await page.goto("/plans/runaway");
  await button(page, "Start").click();
  await expect(alert(page, "Bench fault")).toContainText(/speed/i);
  await expect(panel(page, "Result")).toContainText("Faulted:");
  await expect(button(page, "Start")).toBeDisabled();

  await page.getByRole("link", { name: "Bench" }).click();
  await expect(benchState(page)).toHaveText("Faulted");
  await page.getByRole("link", { name: "See the trip in run 1" }).click();
  await expect(panel(page, "Capture")).toContainText("trip");
  await button(page, "Acknowledge").click();
  await expect(benchState(page)).toHaveText("Idle");
  expect((await server.bench()).fault).toBeNull();
});
