import { expect, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { benchState, button, panel } from "./support/page";
import { startRun } from "./support/runs";
import { cursor, importSignals, timeAxis, zoomOf } from "./support/scope";

const LEAST_TARGET_PX = 40;
const MOVES = 4;

/** Moves fingers along a line at once, each from one x to another. */
async function swipe(page: Page, y: number, ...fingers: [from: number, to: number][]): Promise<void> {
  const device = await page.context().newCDPSession(page);
  for (let move = 0; move <= MOVES; move++) {
    const touchPoints = fingers.map(([from, to], id) => ({ id, y, x: from + ((to - from) * move) / MOVES }));
    await device.send("Input.dispatchTouchEvent", { type: move ? "touchMove" : "touchStart", touchPoints });
  }
  await device.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
}

for (const [orientation, viewport] of Object.entries({
  upright: { width: 768, height: 1024 },
  "on its side": { width: 1024, height: 768 },
})) {
  test.describe(`a tablet ${orientation}`, () => {
    test.use({ viewport, hasTouch: true, isMobile: true });

    test("pinches, pans and drags a cursor", async ({ page, server }) => {
      await page.goto(`/runs/${await importSignals(server, 8001, { "iq [A]": Math.sin })}`);
      const scope = panel(page, "Capture");
      await timeAxis(scope).scrollIntoViewIfNeeded();
      const box = (await timeAxis(scope).boundingBox())!;
      const [x, y] = [(share: number) => box.x + share * box.width, box.y + 100];
      await swipe(page, y, [x(0.4), x(0.3)], [x(0.6), x(0.7)]);
      await expect
        .poll(() => zoomOf(page, "capture"))
        .toEqual([expect.closeTo(0.25, 2), expect.closeTo(0.75, 2)]);
      await swipe(page, y, [x(0.6), x(0.2)]);
      await expect
        .poll(() => zoomOf(page, "capture"))
        .toEqual([expect.closeTo(0.45, 2), expect.closeTo(0.95, 2)]);

      await button(scope, "Cursors").tap();
      await swipe(page, y, [x(1 / 3) + 15, x(0.1)]);
      await expect
        .poll(async () => Number(await cursor(scope, "A").getAttribute("aria-valuenow")))
        .toBeCloseTo(0.5, 2);
    });

    test("has large targets, and Stop in reach below any length of scope", async ({ page, server }) => {
      await startRun(server, "hold");
      await page.goto("/?live.mode=auto&live.view=xy&live.cursors=0,0.01");
      await button(page, "Channels").tap();
      await expect(panel(page, "Scope")).toContainText("Bench limit");
      const small = await page.locator("button, select, input, nav a, [role=slider]").evaluateAll(
        (all, least) =>
          all
            .filter((one) => one.checkVisibility())
            .filter(
              (one) =>
                Math.min(one.getBoundingClientRect().width, one.getBoundingClientRect().height) < least,
            )
            .map((one) => one.textContent || one.outerHTML),
        LEAST_TARGET_PX,
      );
      expect(small).toEqual([]);
      const overflowPx = await page.locator("main").evaluate((main) => {
        main.scrollTop = main.scrollHeight;
        return main.scrollWidth - main.clientWidth;
      });
      expect(overflowPx).toBe(0);
      await expect(button(page, "Stop")).toBeInViewport({ ratio: 1 });
      await expect(benchState(page)).toHaveText("Running");
      await button(page, "Stop").tap();
      await expect(benchState(page)).toHaveText("Idle");
    });
  });
}
