import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, button, panel } from "./support/page";
import { endOf, startRun } from "./support/runs";

test("Help opens the section of the page or the panel, in the chosen theme", async ({ page, context }) => {
  await page.goto("/queue");
  for (const theme of ["system", "light"]) await button(page, `Theme: ${theme}`).click();
  for (const [place, section] of [
    [page.getByRole("banner"), "Queues"],
    [panel(page, "Schedules"), "Schedules"],
  ] as const) {
    const opened = context.waitForEvent("page");
    await place.getByRole("link", { name: "Help" }).click();
    const help = await opened;
    await expect(help.getByRole("heading", { name: section, exact: true })).toBeInViewport();
    await expect(help.locator("html")).toHaveAttribute("data-theme", "dark");
    await help.close();
  }
});

test("the manual needs no login, and has its pictures, links and list of pages", async ({
  page,
  server,
  expectedErrors,
}) => {
  await server.stop();
  server.command("user add ada --role admin", "correct horse battery");
  server.flags = ["--accounts"];
  await server.start();

  await page.goto("/docs/index.html");
  const contents = page.getByRole("navigation", { name: "Contents" });
  await contents.getByRole("link", { name: "Walk-through" }).click();
  await expect(page).toHaveURL("/docs/walk-through.html");
  const pictures = await page.locator("main img").all();
  expect(pictures.length).toBeGreaterThan(3);
  for (const picture of pictures) await expect(picture).not.toHaveJSProperty("naturalWidth", 0);

  for (const [colorScheme, width] of [
    ["light", 1400],
    ["dark", 768],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await expect(page.locator("html")).toHaveJSProperty("scrollWidth", width);
    expect((await new AxeBuilder({ page }).setLegacyMode().analyze()).violations).toEqual([]);
  }

  await contents.getByRole("link", { name: "Architecture" }).click();
  await expect(page).toHaveURL("/docs/development/architecture.html");

  expectedErrors.push(/status of 401/);
  await button(page, "Stop").click();
  await expect(alert(page, "STOP NOT CONFIRMED")).toBeInViewport();
});

test("Stop and Escape work while the manual is in front", async ({ page, server }) => {
  await page.goto("/docs/regression.html#since-when");
  await expect(button(page, "Stop")).toBeInViewport({ ratio: 1 });
  for (const stop of [() => button(page, "Stop").click(), () => page.keyboard.press("Escape")]) {
    const id = await startRun(server, "hold");
    await stop();
    expect((await endOf(server, id)).outcome).toBe("aborted");
  }
});

test("the manual's folder and a missing page both show its contents", async ({ page, expectedErrors }) => {
  expectedErrors.push(/status of 404/);
  for (const [path, status] of [
    ["/docs", 200],
    ["/docs/devices/nowhere.html", 404],
  ] as const) {
    expect((await page.goto(path))!.status()).toBe(status);
    await expect(button(page, "Stop")).toBeVisible();
    await page.locator("main").getByRole("link", { name: "Walk-through", exact: true }).first().click();
    await expect(page).toHaveURL(/\/docs\/walk-through\.html$/);
  }
});
