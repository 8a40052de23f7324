import { expect, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { benchState, button, panel } from "./support/page";
import { startRun } from "./support/runs";
import { cursor, importSignals, timeAxis, zoomOf } from "./support/scope";
import type { Server } from "./support/server";

const LEAST_TARGET_PX = 40;
const MOVES = 4;
const MOVE_S = 0.01;

type Point = { x: number; y: number };

/** Flicks fingers at once. The events bear their own times, so their speed is the same on any computer. */
async function swipe(page: Page, ...fingers: [from: Point, to: Point][]): Promise<void> {
  const device = await page.context().newCDPSession(page);
  const startS = Date.now() / 1000;
  const send = (type: "touchStart" | "touchMove" | "touchEnd", move: number, touchPoints: Point[]) =>
    device.send("Input.dispatchTouchEvent", { type, touchPoints, timestamp: startS + move * MOVE_S });
  for (let move = 0; move <= MOVES; move++) {
    const along = (from: number, to: number) => from + ((to - from) * move) / MOVES;
    const points = fingers.map(([from, to], id) => ({ id, x: along(from.x, to.x), y: along(from.y, to.y) }));
    await send(move ? "touchMove" : "touchStart", move, points);
  }
  await send("touchEnd", MOVES, []);
}

/** Opens a capture of one second. `at` gives the point at a share of its plot's width. */
async function openCapture(page: Page, server: Server, query = "") {
  await page.goto(`/runs/${await importSignals(server, 8001, { "iq [A]": Math.sin })}${query}`);
  const scope = panel(page, "Capture");
  await timeAxis(scope).scrollIntoViewIfNeeded();
  const box = (await timeAxis(scope).boundingBox())!;
  const at = (share: number, offsetPx = 0) => ({ x: box.x + share * box.width + offsetPx, y: box.y + 100 });
  return { scope, at };
}

for (const [orientation, viewport] of Object.entries({
  upright: { width: 768, height: 1024 },
  "on its side": { width: 1024, height: 768 },
})) {
  test.describe(`a tablet ${orientation}`, () => {
    test.use({ viewport, hasTouch: true, isMobile: true });

    test("pinches, pans and drags a cursor, and takes a tap straight after each", async ({
      page,
      server,
    }) => {
      const { scope, at } = await openCapture(page, server);
      await swipe(page, [at(0.4), at(0.3)], [at(0.6), at(0.7)]);
      await expect
        .poll(() => zoomOf(page, "capture"))
        .toEqual([expect.closeTo(0.25, 2), expect.closeTo(0.75, 2)]);
      await swipe(page, [at(0.6), at(0.2)]);
      await button(scope, "Cursors").tap();
      await expect(cursor(scope, "A")).toBeVisible();
      await expect
        .poll(() => zoomOf(page, "capture"))
        .toEqual([expect.closeTo(0.45, 2), expect.closeTo(0.95, 2)]);

      await swipe(page, [at(1 / 3, 15), at(0.1)]);
      await button(scope, "Spectrum").tap();
      await expect(button(scope, "Spectrum")).toHaveAttribute("aria-pressed", "true");
      await expect
        .poll(async () => Number(await cursor(scope, "A").getAttribute("aria-valuenow")))
        .toBeCloseTo(0.5, 2);
    });

    test("scrolls the page by a slanting swipe up a zoomed plot, and leaves its view", async ({
      page,
      server,
    }) => {
      await page.setViewportSize({ ...viewport, height: 500 });
      const { at } = await openCapture(page, server, "?capture.zoom=0.25,0.75");
      const scrolledPx = () => page.locator("main").evaluate((main) => main.scrollTop);
      const [beforePx, from] = [await scrolledPx(), at(0.5)];
      await swipe(page, [from, { x: from.x + 40, y: from.y - 120 }]);
      await expect.poll(scrolledPx).toBeGreaterThan(beforePx + 50);
      expect(zoomOf(page, "capture")).toEqual([0.25, 0.75]);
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
