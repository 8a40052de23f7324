import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, button, inkOf, panel } from "./support/page";
import { startRun } from "./support/runs";
import { cursorRow, keepAs, timeAxis, zoomOf } from "./support/scope";

test("a single shot of the drive has its edge at t = 0, and is kept sample for sample", async ({
  page,
  server,
}) => {
  await startRun(server, "pulses");
  await page.goto("/?live.cursors=-0.000125,0&live.mode=normal&live.level=99&live.window_s=0.02");
  const scope = panel(page, "Scope");
  await expect(scope).toContainText(/Waiting for an edge.*No shot yet.*The drive triggers/);
  await button(scope, "Single").click();
  await button(scope, "Falling").click();
  await scope.getByLabel("Level").fill("1,500");
  await page.keyboard.press("Enter");
  await expect(scope.getByRole("alert")).toContainText("Still 99: 1,500 is ambiguous");
  await scope.getByLabel("Level").fill("2");
  await page.keyboard.press("Enter");

  // An edge that comes while the drive is being asked is found in the stream instead.
  await expect(async () => {
    await expect(scope).toContainText("Frozen");
    const isFine = (await scope.textContent())!.includes("Recorded by the drive at 8 kHz");
    if (!isFine) await button(scope, "Next shot").click();
    expect(isFine).toBe(true);
  }).toPass();
  await expect(scope).toContainText(/Triggered on torque falling through 2 NmTaken at [\d:]+, \d+ s ago/);
  const live = await cursorRow(scope, "torque");
  expect(live[0]).toBeGreaterThanOrEqual(2);
  expect(live[1]).toBeLessThanOrEqual(2);
  await expect(scope.getByText(/^Marked:/)).toContainText("trigger");

  await keepAs(page, "<b>edge</b>");
  const capture = panel(page, "Capture");
  await expect(capture).toContainText(/<b>edge<\/b>.*161 samples at 8 kHz/);
  await expect(panel(page, "Events")).toContainText("Triggered on torque falling through 2 Nm");
  await expect(panel(page, "Summary")).toContainText("mpc-lp");
  for (const absent of ["Steps", "Whole run", "Measurements", "Baseline"])
    await expect(panel(page, absent)).toBeHidden();
  await page.goto(`${page.url()}?capture.cursors=-0.000125,0`);
  expect(await cursorRow(capture, "torque")).toEqual(live);
});

test("auto runs free without an edge, and a shot that is left standing shows its age", async ({
  page,
  server,
  expectedErrors,
}) => {
  await page.goto("/?live.mode=auto&live.trigger=load_speed&live.level=500");
  const scope = panel(page, "Scope");
  await expect(scope).toContainText("Not triggered: no edge of load_speed rising through 500 rpm");
  await expect(scope).toContainText(
    /From the live stream at 1 kHz.*as the drive does not sample this channel/,
  );
  await button(scope, "Normal").click();
  await expect(scope).toContainText(/Waiting for an edge.*No shot yet/);
  await startRun(server, "pulses");
  await expect(scope).toContainText(/Triggered on load_speed.*, \d+ s ago/);
  await expect(scope.getByText("Live", { exact: true })).toBeHidden();

  expectedErrors.push(/net::ERR_/, /WebSocket connection/);
  await server.stop();
  await expect(scope).toContainText("Not live");
  await server.start();
  await expect(scope).toContainText("Waiting for an edge");
});

test("a rolling scope marks steps where they happen, freezes when panned, and keeps its view", async ({
  page,
  server,
}) => {
  await page.goto("/?live.view=xy");
  const scope = panel(page, "Scope");
  await expect(scope).toContainText("Bench limit: 12 A");
  const id = await startRun(server, "hold");
  await expect(scope.getByText(/^Marked:/)).toContainText("DUT to 1 Nm");
  await expect(scope).toContainText(/Peak \|i\|: 0\.[6-9]/);

  await timeAxis(scope).press("-");
  await expect.poll(() => zoomOf(page, "live")).toEqual([-20, 0]);
  await expect(scope.getByText("Live", { exact: true })).toBeVisible();
  await timeAxis(scope).press("ArrowLeft");
  await expect(scope).toContainText(/Frozen.*Not live: frozen/);
  await button(scope, "Fit").click();

  // Where the pointer finds the step's mark, the reference has changed just after, and not before.
  const { x, y, width } = (await timeAxis(scope).boundingBox())!;
  let at = x + width - 1;
  do await page.mouse.move((at -= 3), y + 60);
  while (at > x && !(await timeAxis(scope).getAttribute("title"))?.includes("DUT to 1 Nm"));
  const reference = scope.locator(".legend-curve", { hasText: "torque_ref" });
  // The pointer may be on the very edge, or up to a stride before it.
  await page.mouse.move(at + 3 + 0.014 * width, y + 60);
  await expect(reference).toHaveText("torque_ref1.0000 Nm");
  await page.mouse.move(at - 0.014 * width, y + 60);
  await expect(reference).not.toContainText("1.0000");

  await keepAs(page, "stream");
  await expect(page).toHaveURL(`/runs/${id + 1}`);
  await expect(panel(page, "Capture")).toContainText("samples at 1 kHz");
  await expect
    .poll(async () => (await inkOf(panel(page, "Capture"), "speed")).curveHeight)
    .toBeGreaterThan(0.5);
});

test("a scope that is opened late has what came before it, as the run recorded it", async ({
  page,
  server,
}) => {
  const id = await startRun(server, "hold");
  await expect.poll(async () => (await server.run(id)).duration_s).toBeGreaterThan(1);
  // The last piece has only the sample that the page has already.
  const recalled = page.waitForResponse(
    async (response) => response.url().includes("/history/samples") && (await response.body()).length < 200,
  );
  await page.goto("/");
  await recalled;
  const scope = panel(page, "Scope");
  await button(scope, "60 s").click();
  await expect(scope.getByText(/^Marked:/)).toContainText("Load to 300 rpm");
  await expect(scope.getByText("Live", { exact: true })).toBeVisible();
  await keepAs(page, "late");

  // The ramp was over before the page was opened, and no sample is missing since.
  async function speedsOf(run: number, trace: number) {
    const url = `/api/v1/runs/${run}/traces/${trace}/samples?channels=speed`;
    return Buffer.from((await (await page.request.get(url)).body()).subarray(24));
  }
  const speeds = await speedsOf(id + 1, 1);
  await expect(async () => {
    const recorded = await speedsOf(id, 0);
    const since = speeds.subarray(speeds.indexOf(recorded.subarray(0, 400)));
    expect(since.length).toBeGreaterThan(4000);
    expect(since.equals(recorded.subarray(0, since.length))).toBe(true);
  }).toPass({ timeout: 15_000 });
});

test("a low disk shows on every page", async ({ page }) => {
  await page.route("**/api/v1/disk", (route) =>
    route.fulfill({ json: { level: "low", warning: "1 GB is left." } }),
  );
  await page.goto("/plans");
  await expect(alert(page, "Disk low")).toContainText("1 GB is left.");
});

test("the theme follows the system until one is chosen, and the canvases with it", async ({ page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await page.goto("/");
  const scope = panel(page, "Scope");
  const canvas = scope.getByRole("img", { name: "Plot of speed" }).locator("canvas");
  // The grid is most of what is drawn.
  const gridBrightness = () =>
    canvas.evaluate((element: HTMLCanvasElement) => {
      const { data } = element.getContext("2d")!.getImageData(0, 0, element.width, element.height);
      const greens = data.filter((_, at) => at % 4 === 1 && data[at + 2] === 255).toSorted();
      return greens[greens.length >> 1];
    });
  await expect.poll(gridBrightness).toBeLessThan(80);
  await button(page, "Theme: system").click();
  await expect.poll(gridBrightness).toBeGreaterThan(200);
  await page.reload();
  await expect(scope).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await page.emulateMedia({ colorScheme: "light" });
  await button(page, "Theme: light").click();
  await expect.poll(gridBrightness).toBeLessThan(80);
});

test.describe("with two benches", () => {
  test.use({ otherBench: "virtual-ideal" });

  test("a link to the live scope opens its own bench", async ({ page }) => {
    await page.goto("/");
    const chooser = page.getByRole("combobox", { name: "Bench" });
    await button(page, "Link").click();
    const link = await page.getByLabel("Link to this view").inputValue();
    await chooser.selectOption("virtual-ideal");
    await expect(page.getByLabel("Link to this view")).toBeHidden();
    await page.goto(link);
    await expect(chooser).toHaveValue("virtual");
  });
});
