import { readFile } from "node:fs/promises";
import { expect } from "@playwright/test";
import type { Run } from "../src/api/types";
import { test } from "./support/fixtures";
import { button, inkOf, panel } from "./support/page";
import { endOf, finishedRun, startRun } from "./support/runs";
import { cursor, cursorRow, importSignals, timeAxis, zoomOf } from "./support/scope";

test.use({ pace: "max" });

const turn = (hz: number, sample: number) => (2 * Math.PI * hz * sample) / 8000;
const CIRCLING = {
  "id [A]": (sample: number) => 3 * Math.cos(turn(250, sample)),
  "iq [A]": (sample: number) => 1 + 3 * Math.sin(turn(250, sample)),
};

test("cursors, statistics, the spectrum and the XY view give a known signal's numbers", async ({
  page,
  server,
}) => {
  const id = await importSignals(server, 16_001, CIRCLING);
  await page.goto(`/runs/${id}?capture.cursors=0.501,1.503`);
  const scope = panel(page, "Capture");
  await expect(scope).toContainText("Min and max of");
  await expect(scope).toContainText(/Δt1\.002000 s1\/Δt0\.9980 HzFrom A to B8017 samples/);
  const wanted = [4, -2, -6, -2, 4, 6, 1, Math.sqrt(5.5), Math.sqrt(4.5)];
  expect(await cursorRow(scope, "iq")).toEqual(wanted.map((value) => expect.closeTo(value, 2)));

  await button(scope, "Spectrum").click();
  await expect(scope.getByRole("list", { name: "Strongest lines" })).toHaveText(
    /^(3\.00\d|2\.99\d) A at 250\.00 Hz$/,
  );

  await button(scope, "XY").click();
  await expect(scope).toContainText(/Peak \|i\|: 4\.000 ANo limit is known/);
  const [width, height] = await scope
    .getByRole("img", { name: "iq against id" })
    .evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext("2d")!.getImageData(0, 0, canvas.width, canvas.height);
      const blue = [...Array(data.length / 4).keys()].filter((at) => data[4 * at + 2]! - data[4 * at]! > 100);
      const places = [blue.map((at) => at % canvas.width), blue.map((at) => Math.floor(at / canvas.width))];
      return places.map((all) => Math.max(...all) - Math.min(...all));
    });
  expect(width).toBeGreaterThan(100);
  expect(Math.abs(width! - height!)).toBeLessThanOrEqual(2);
});

test("a spike of one sample shows at every zoom of the wheel, and at the edge of the view", async ({
  page,
  server,
}) => {
  const id = await importSignals(server, 80_001, { "torque [Nm]": (sample) => (sample === 40_003 ? 9 : 0) });
  await page.goto(`/runs/${id}`);
  const scope = panel(page, "Capture");
  async function expectSpike() {
    await expect(scope).not.toContainText("Loading…");
    await expect.poll(async () => (await inkOf(scope, "torque")).curveHeight).toBeGreaterThan(0.6);
  }
  await expectSpike();
  await timeAxis(scope).hover();
  const { x, y, width } = (await timeAxis(scope).boundingBox())!;
  const spanS = () => zoomOf(page, "capture").reduce((fromS, toS) => toS - fromS, 0);
  for (let level = 0; level < 5; level++) {
    const [fromS = 0, toS = 10] = zoomOf(page, "capture");
    await page.mouse.move(x + (width * (40_003 / 8000 - fromS)) / (toS - fromS), y + 100);
    for (const _ of [1, 2]) await page.mouse.wheel(0, -300);
    await expect.poll(spanS).toBeCloseTo((toS - fromS) / 4, 6);
    await expectSpike();
  }
  await expect(scope).toContainText("Every sample drawn");
  for (const edge of ["5.000375,9", "1,5.000375"]) {
    await page.goto(`/runs/${id}?capture.zoom=${edge}`);
    await expect(scope).toContainText("Min and max");
    await expectSpike();
  }
});

test("keys and a drag of the axis move the view and the cursors, and Escape still stops", async ({
  page,
  server,
}) => {
  await page.goto(`/runs/${await importSignals(server, 8001, CIRCLING)}`);
  const scope = panel(page, "Capture");
  await button(scope, "Cursors").press("Enter");
  await button(scope, "Picture").focus();
  await page.keyboard.press("Tab");
  await expect(timeAxis(scope)).toBeFocused();
  await page.keyboard.press("+");
  await expect.poll(() => zoomOf(page, "capture")).toEqual([0.25, 0.75]);
  await page.keyboard.press("ArrowRight");
  await expect.poll(() => zoomOf(page, "capture")).toEqual([0.3, 0.8]);

  await page.keyboard.press("Tab");
  await page.keyboard.press("Home");
  await page.keyboard.press("ArrowRight");
  await expect(cursor(scope, "A")).toHaveAttribute("aria-valuetext", "0.300125 s");
  await expect.poll(async () => (await cursorRow(scope, "id"))[0]).toBeCloseTo(CIRCLING["id [A]"](2401), 3);
  const stop = page.waitForRequest("**/api/v1/stop");
  await page.keyboard.press("Escape");
  await stop;
  await expect(cursor(scope, "A")).toBeFocused();

  const { width, height } = (await timeAxis(scope).boundingBox())!;
  const onAxis = (share: number) => ({ x: share * width, y: height - 8 });
  await timeAxis(scope).dragTo(timeAxis(scope), { sourcePosition: onAxis(0.2), targetPosition: onAxis(0.6) });
  await expect.poll(() => zoomOf(page, "capture")).toEqual([expect.closeTo(0.1, 2), expect.closeTo(0.6, 2)]);
});

test("a layout is remembered, a link overrides it, and a picture is saved", async ({ page, server }) => {
  const { id } = await finishedRun(server, "too-strict");
  await page.goto(`/runs/${id}`);
  const scope = panel(page, "Capture");
  await expect(panel(page, "Whole run")).toContainText(/Marked: .*Wait 2 s; Capture step/);
  await button(scope, "Link").click();
  const plainLink = await scope.getByLabel("Link to this view").inputValue();
  for (const name of ["Channels", "uq", "Fix V range", "XY", "Cursors"]) await button(scope, name).click();
  await expect(scope).toContainText(/Bench limit: 12 A.*iq_max at the start: 7 A.*u_dc\/√3: 3\d\d\.\d V/);
  const fullLink = await scope.getByLabel("Link to this view").inputValue();

  const saved = page.waitForEvent("download");
  await button(scope, "Picture").click();
  expect((await saved).suggestedFilename()).toMatch(/^Virtual-run-1-Too-strict.*\.png$/);
  const png = await readFile(await (await saved).path());
  expect([png.toString("latin1", 1, 4), png.length > 20_000]).toEqual(["PNG", true]);

  await page.goto(`/runs/${id}`);
  await expect(scope.locator(".legend", { hasText: "uq" })).toContainText("fixed range");
  await expect(cursor(scope, "A")).toBeHidden();
  await page.goto(plainLink);
  await expect(button(scope, "XY")).toHaveAttribute("aria-pressed", "false");
  await page.evaluate(() => localStorage.clear());
  await page.goto(fullLink);
  await expect(scope.getByRole("img", { name: "uq against ud" })).toBeVisible();
  await expect(cursor(scope, "A")).toBeVisible();
});

test("a bad link or remembered layout breaks nothing", async ({ page, server }) => {
  const { id } = await finishedRun(server, "too-strict");
  await page.addInitScript(() => {
    localStorage.setItem("scope whole Too strict", "%%&whole.channel=gone&whole.range=5,5,rpm&whole.view={");
    localStorage.setItem("theme", "plaid");
  });
  const bad =
    "view=spectrum&spectrum=<b>&channel=gone&zoom=1e11,1e12&cursors=-9e9,9e9&range=NaN,1,A&taper=__proto__";
  await page.goto(`/runs/${id}?${bad.replaceAll(/(^|&)/g, "$1capture.")}`);
  await expect(panel(page, "Capture")).toContainText("281 samples from -5.000 ms to 30.000 ms");
  await expect
    .poll(async () => (await inkOf(panel(page, "Whole run"), "speed")).curveWidth)
    .toBeGreaterThan(0.5);
});

test("a fault is marked, a channel without values and a thinned trace say why", async ({ page, server }) => {
  const run = await endOf(server, await startRun(server, "runaway"));
  await page.goto(`/runs/${run.id}?whole.view=spectrum&whole.spectrum=speed_ref`);
  const scope = panel(page, "Whole run");
  await expect(scope.getByText(/^Marked:/)).toContainText(run.cause!);
  await expect(scope).toContainText("speed_ref has no values in this window");
  await expect(scope).toContainText("picked from faster ones");

  await page.getByRole("link", { name: "Show the trip" }).click();
  await expect(panel(page, "Capture").getByText(/^Drawn:/)).toHaveText(
    /limit -3000 rpm; speed reached -30\d\d rpm/,
  );

  await button(page, "Tags and note").click();
  await button(page, "Pin samples").click();
  await expect(button(page, "Pin samples")).toHaveAttribute("aria-pressed", "true");
  expect((await server.run(run.id)).tags).toEqual(["pinned"]);

  // Retention takes days, so the real answer is given the flag.
  const thinned: Run = { ...run, traces: run.traces.map((trace) => Object.assign(trace, { thinned: true })) };
  await page.route(`**/api/v1/runs/${run.id}`, (route) => route.fulfill({ json: thinned }));
  await page.goto(`/runs/${run.id}?whole.view=spectrum`);
  await expect(scope.getByRole("alert")).toContainText("Retention has thinned this trace");
  await expect(scope.getByRole("img", { name: /^Spectrum/ })).toBeHidden();
});
