import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { alert, button, inkOf, panel } from "./support/page";
import { endOf, startRun } from "./support/runs";

test.describe(() => {
  test.use({ interlock: "{channel: u_dc, min: 600 V}" });

  test("an open interlock says why nothing starts", async ({ page }) => {
    await page.goto("/");
    await expect(alert(page, "Interlock open")).toContainText(/u_dc is 57.* V, past the limit of 600 V/);
    await expect(button(page, "Arm")).toBeDisabled();
    await page.goto("/plans/hold");
    await expect(panel(page, "Steps")).toContainText("preview of");
    await expect(panel(page, "Set-up")).toContainText("An interlock is open: u_dc");
    await expect(button(page, "Start")).toBeDisabled();
  });
});

test.describe(() => {
  test.use({ interlock: "{channel: p_mech, max: 500 W}", pace: "max" });

  test("a faulted run opens on its trip, and keeps the plan that it included", async ({ page, server }) => {
    const steps = "[include: too-strict.yaml, load: {speed: 1000 rpm}, dut: {torque: 8 Nm}, wait: 10 s]";
    await writeFile(join(server.plansFolder, "overload.yaml"), `{name: Overload, steps: ${steps}}`);
    const run = await endOf(server, await startRun(server, "overload"));
    expect(run.cause).toContain("interlock: p_mech");

    await page.goto(`/runs/${run.id}`);
    const capture = panel(page, "Capture");
    await expect(capture).toContainText("2 of 2 · trip");
    await expect(capture.getByRole("img", { name: "Plot of p_mech" })).toBeVisible();
    await expect(capture).toContainText(/p_mech reached \d+.* W, limit 500 W/);
    await expect.poll(async () => (await inkOf(capture, "speed")).curveHeight).toBeGreaterThan(0.5);
    await button(page, "Previous capture").click();
    await expect(capture).toContainText("1 of 2");

    await page.getByText(/^Attached: .*too-strict\.yaml$/).click();
    await expect(panel(page, "Provenance")).toContainText("impossible");
  });
});
