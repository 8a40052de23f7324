import { expect, type Locator, type Page } from "@playwright/test";
import { test } from "./support/fixtures";
import { button, panel } from "./support/page";
import { endOf } from "./support/runs";
import type { Server } from "./support/server";

test.use({ pace: "max" });

async function run(server: Server, plan: string, params: Record<string, string>) {
  await expect.poll(() => server.bench()).toMatchObject({ state: "idle", run: null });
  return endOf(server, (await server.startRun(plan, params)).id);
}

const SMALL_MAP = {
  speeds: "600 rpm, 1500 rpm, 2450 rpm",
  torques: "-4 Nm, -2 Nm, 2 Nm, 4 Nm",
  over: "0.2 s",
};

/** As a user does: the marker itself takes no click, the figure around it does. */
async function clickOn(page: Page, marker: Locator) {
  await marker.scrollIntoViewIfNeeded();
  const { x, y, width, height } = (await marker.boundingBox())!;
  await page.mouse.click(x + width / 2, y + height / 2);
}

test("a map leads with its peak, opens its points, sorts and is saved", async ({ page, server }) => {
  const { id, measurements } = await run(server, "efficiency-map", SMALL_MAP);
  const efficiencies = measurements.filter(({ name, value }) => name === "efficiency" && value !== null);
  const peak = efficiencies.toSorted((a, b) => b.value! - a.value!)[0]!;
  const asked: string[] = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  await page.goto(`/runs/${id}`);
  const summary = panel(page, "Peak efficiency");
  await expect(summary).toContainText(`at speed ${peak.point.speed} rpm, torque ${peak.point.torque} Nm`);
  expect(Number(await summary.locator(".peak-value b").innerText())).toBeCloseTo(peak.value!, 0);
  await expect(summary).toContainText(`${12 - efficiencies.length} not reached`);
  await expect(summary).toContainText(/Electrical power\s*DUT/);
  const map = panel(page, "Efficiency [%]");
  for (const one of [map, panel(page, "Loss [W]")]) {
    await expect(one.locator(".contour")).toHaveCount(2);
    await expect(one.locator(".scatterlayer .point")).toHaveCount(12);
    await expect(one).toContainText("not reached");
  }
  expect(asked.filter((path) => /maps|plotly/.test(path))).toEqual([`/api/v1/runs/${id}/maps`]);

  await clickOn(page, map.locator(".point").last());
  await expect(page).toHaveURL(new RegExp(`capture=${peak.trace}\\b`));
  await page.mouse.move(0, 0);
  await map.getByRole("application").focus();
  for (const key of ["Home", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  await expect(page).toHaveURL(/capture=2\b/);

  await expect(map.locator("svg")).toHaveCSS("fill", "rgb(24, 32, 42)");
  for (const theme of ["system", "light"]) await button(page, `Theme: ${theme}`).click();
  await expect(map.locator("svg")).toHaveCSS("fill", "rgb(224, 230, 236)");
  const [saved] = await Promise.all([page.waitForEvent("download"), button(map, "Picture").click()]);
  expect(saved.suggestedFilename()).toMatch(new RegExp(`^Efficiency-Run-${id}-.*\\.png$`));
  const { corner, colours } = await page.evaluate(async (url) => {
    const image = Object.assign(new Image(), { src: url });
    await image.decode();
    const ctx = new OffscreenCanvas(image.width, image.height).getContext("2d")!;
    ctx.drawImage(image, 0, 0);
    const column = ctx.getImageData(image.width / 4, 0, 1, image.height).data;
    return { corner: column.slice(0, 4).join(), colours: new Set(new Uint32Array(column.buffer)).size };
  }, saved.url());
  expect(corner).toBe("22,27,33,255");
  expect(colours).toBeGreaterThan(10);

  const points = panel(page, "Steady points");
  const cells = points.getByRole("row").nth(1).getByRole("cell");
  await button(points, "Efficiency [%]").click();
  await expect(cells.nth(0)).toHaveText(String(peak.point.speed));
  await expect(cells.nth(1)).toHaveText(String(peak.point.torque));
  await button(points, "Efficiency [%]").click();
  await expect(points.getByRole("row").nth(efficiencies.length)).toContainText(String(peak.point.speed));
  await expect(points.getByRole("row").last()).toContainText("not reached: the shaft had 2.");
  await points.getByRole("button", { name: /^3: / }).click();
  await expect(page).toHaveURL(/capture=3\b/);

  const again = await run(server, "efficiency-map", SMALL_MAP);
  await page.goto(`/compare?runs=${id},${again.id}`);
  const difference = page.getByRole("region", { name: /^Loss, .+ less .+ \[W\]$/ });
  await expect(difference.locator(".scatterlayer .point")).toHaveCount(12);
  await expect(difference).toContainText("within the noise");
});

test("a torque-speed sweep gives its curves, and a map when asked", async ({ page, server }) => {
  const { id } = await run(server, "brake-curve", {});
  await page.goto(`/runs/${id}`);
  const curves = panel(page, "Curves");
  const first = curves.getByRole("figure").first();
  await expect(first).toContainText(/^efficiency \[%\] against torque.*speed 600 rpmspeed 1200 rpmmin 65 %/);
  await clickOn(page, first.locator(".point").last());
  await expect(page).toHaveURL(/capture=6\b/);

  await button(curves, "power").click();
  await button(curves.getByRole("group", { name: "Against" }), "speed").click();
  await expect(first).toContainText(/^power \[W\] against speed.*torque 6 Nm/);
  await button(curves, "Map").click();
  await page.reload();
  await expect(first).toContainText(/^power \[W\] over speed and torque.*highest at 1200 rpm, 6 Nm/);
});

test("an identified machine is offered as YAML", async ({ page, server }) => {
  const { id } = await run(server, "identify", { over: "0.5 s" });
  await page.goto(`/runs/${id}`);
  await expect(panel(page, "Results").getByRole("row", { name: /^flux/ })).toContainText(
    /0\.33\d+ ± 0\.\d+ Vs/,
  );
  await expect(panel(page, "Results")).toContainText(/\{resistance: 0\.9\d* Ω, .*A\/Vs\}/);
});
