import { expect } from "@playwright/test";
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

test("a map shows its contours, its points and what was not reached", async ({ page, server }) => {
  const { id, measurements } = await run(server, "efficiency-map", SMALL_MAP);
  await page.goto(`/runs/${id}`);
  for (const map of [panel(page, "Efficiency [%]"), panel(page, "Loss [W]")]) {
    await expect(map.locator(".contour")).toHaveCount(2);
    await expect(map.locator(".scatterlayer .point")).toHaveCount(12);
    await expect(map).toContainText("not reached");
  }
  const tick = panel(page, "Loss [W]").locator(".xtick text").first();
  await expect(tick).toHaveCSS("fill", "rgb(24, 32, 42)");
  for (const theme of ["system", "light"]) await button(page, `Theme: ${theme}`).click();
  await expect(tick).toHaveCSS("fill", "rgb(224, 230, 236)");
  const points = panel(page, "Steady points");
  await expect(points).toContainText("Electrical power from the DUT");
  await expect(points.getByRole("row").last()).toContainText("not reached: the shaft had 2.");
  const [shown] = (await points.getByRole("row").nth(1).getByRole("cell").first().innerText()).split(" ± ");
  expect(Number(shown)).toBeCloseTo(measurements.find(({ name }) => name === "efficiency")!.value!, 1);

  await points.getByRole("row").nth(3).getByRole("button").click();
  await expect(page).toHaveURL(/capture=3/);

  const again = await run(server, "efficiency-map", SMALL_MAP);
  await page.goto(`/compare?runs=${id},${again.id}`);
  const difference = panel(page, `Loss, run ${again.id} less run ${id} [W]`);
  await expect(difference.locator(".scatterlayer .point")).toHaveCount(12);
  await expect(difference).toContainText("within the noise");

  await page.route("**/api/v1/benches", async (route) => {
    const [bench] = await (await route.fetch()).json();
    const progress = { run_id: 9, plan: "Other", step: 0, steps: 1, label: "Wait", origin_s: 0 };
    await route.fulfill({ json: [bench, { ...bench, name: "real", virtual: false, run: progress }] });
  });
  await page.reload();
  await expect(difference).toContainText("can hold up Stop");
  await expect(difference.locator(".scatterlayer")).toHaveCount(0);
  await button(difference, "Draw").click();
  await expect(difference.locator(".scatterlayer .point")).toHaveCount(12);
});

test("an identified machine is offered as YAML", async ({ page, server }) => {
  const { id } = await run(server, "identify", { over: "0.5 s" });
  await page.goto(`/runs/${id}`);
  await expect(panel(page, "Results").getByRole("row", { name: /^flux/ })).toContainText(
    /0\.33\d+ ± 0\.\d+ Vs/,
  );
  await expect(panel(page, "Results")).toContainText(/\{resistance: 0\.9\d* Ω, .*A\/Vs\}/);
});
