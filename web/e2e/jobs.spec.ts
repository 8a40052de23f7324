// The four jobs of a lab engineer, each from the first page to its answer, by clicks or taps alone.
import { pathToFileURL } from "node:url";
import { expect, type Locator, type Page } from "@playwright/test";
import { faultsOf } from "./support/axe";
import { test as base } from "./support/fixtures";
import { button, inkOf, panel } from "./support/page";

const MOST_REPORT_PAGES = 6;
const SMALL_MAP = { speeds: "600, 1500, 2200", torques: "2, 4, 8" };
const DEVICES = {
  desk: { viewport: { width: 1440, height: 900 } },
  tablet: { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true },
};

const link = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole("link", { name, exact: true });

class User {
  constructor(
    private readonly page: Page,
    private readonly hasTouch: boolean,
  ) {}

  press(target: Locator): Promise<void> {
    return this.hasTouch ? target.tap() : target.click();
  }

  /** For a figure's point: the marker itself takes no press, the figure around it does. */
  async pressAt(marker: Locator): Promise<void> {
    await marker.scrollIntoViewIfNeeded();
    const { x, y, width, height } = (await marker.boundingBox())!;
    const place = [x + width / 2, y + height / 2] as const;
    await (this.hasTouch ? this.page.touchscreen.tap(...place) : this.page.mouse.click(...place));
  }

  open(name: string): Promise<void> {
    return this.press(link(this.page.getByRole("banner"), name));
  }

  async openPlan(name: string, fields: Record<string, string> = {}): Promise<void> {
    await this.open("Plans");
    await this.press(link(this.page.locator("main"), name));
    for (const [field, text] of Object.entries(fields)) {
      await this.page.getByRole("textbox", { name: field }).fill(text);
    }
  }

  async startAndOpen(firmware: string): Promise<void> {
    await this.page.getByRole("combobox", { name: "Firmware" }).selectOption(firmware);
    await this.press(button(this.page, "Start"));
    await expect(this.page).toHaveURL(/run=/);
    await expect(panel(this.page, "Result")).toContainText("of bench time on", { timeout: 120_000 });
    await this.press(link(this.page, "Open run"));
  }

  async checkPage(): Promise<void> {
    expect(await faultsOf(this.page), this.page.url()).toEqual([]);
  }
}

const test = base.extend<{ user: User }>({
  user: async ({ page, hasTouch }, use) => {
    await page.goto("/");
    await use(new User(page, hasTouch));
  },
});
test.use({ pace: "max" });
test.describe.configure({ timeout: 240_000 });

for (const [name, device] of Object.entries(DEVICES)) {
  test.describe(`at a ${name}`, () => {
    test.use(device);

    test("did it pass, and why not?", async ({ page, user }) => {
      const overall = page.getByRole("group", { name: "Overall result" });
      await user.openPlan("Torque steps", { speeds: "0, 2400" });
      await user.startAndOpen("mpc-qp");
      await expect(overall).toContainText(/Pass.*6 of 6 limits met/);
      await user.press(button(page, "Pin as baseline"));
      await expect(button(page, "Unpin")).toBeVisible();

      await user.openPlan("Torque steps", { speeds: "0, 2400" });
      await user.startAndOpen("mpc-lp");
      await expect(overall).toContainText(/Regressed.*regressions against run 1/);
      const capture = panel(page, "Capture");
      await expect(capture).toContainText("step at speed 2400 rpm");
      await expect(capture.getByText(/^Drawn:/)).toContainText(/90 %.*response.*max 12 ms.*baseline/);
      await expect.poll(async () => (await inkOf(capture, "torque")).curveWidth).toBeGreaterThan(0.5);
      await expect(panel(page, "Curves")).toContainText("response [ms] against speed");
      await user.checkPage();

      await user.press(button(panel(page, "Measurements"), "error").first());
      await expect(capture.getByText(/^Drawn:/)).toContainText(/window.*error/);
      await user.open("Runs");
      await expect(page.locator(".run-list tbody tr")).toHaveText([/Regressed/, /Pass/]);
    });

    test("which firmware is better?", async ({ page, user }) => {
      await user.openPlan("Torque steps", { speeds: "2000, 2400" });
      await user.press(page.getByText("Run on several firmwares and compare"));
      for (const firmware of ["mpc-lp", "mpc-qp", "foc-pi"]) {
        await user.press(page.getByRole("checkbox", { name: firmware }));
      }
      await user.press(button(page, "Run and compare"));
      await expect(page.getByRole("heading", { name: "mpc-qp and foc-pi against mpc-lp" })).toBeVisible();
      await expect(panel(page, "Runs").getByRole("row", { name: /^mpc-qp/ })).toContainText("Better in");
      const response = panel(page, "Measurements").getByRole("row", { name: /^response.*2400 rpm/ });
      await expect(response).toContainText(/-7\d %/);

      await user.press(button(response, "response"));
      const overlay = panel(page, "Overlay");
      await expect.poll(async () => (await inkOf(overlay, "torque")).curveHeight).toBeGreaterThan(0.5);
      await user.press(button(overlay, "Cursors"));
      await expect(overlay.getByRole("row", { name: "foc-pi" })).toContainText(/\d\.\d{3}/);
      await user.checkPage();
    });

    test("how efficient is it?", async ({ page, server, browser, user }, info) => {
      await user.openPlan("Efficiency map", { over: "0.1", ...(name === "tablet" && SMALL_MAP) });
      await user.startAndOpen("mpc-lp");
      const { measurements } = await server.run(1);
      const efficiencies = measurements.filter((one) => one.name === "efficiency" && one.value !== null);
      const { point, trace } = efficiencies.toSorted((a, b) => b.value! - a.value!)[0]!;
      const place = `at speed ${point.speed} rpm, torque ${point.torque} Nm`;
      await expect(panel(page, "Peak efficiency")).toContainText(place);
      const points = panel(page, "Efficiency [%]").locator(".point");
      await expect(points).toHaveCount(name === "tablet" ? 9 : 80);
      await user.checkPage();

      await user.pressAt(points.last());
      await expect(page).toHaveURL(new RegExp(`capture=${trace}&measurement=efficiency`));
      await expect(panel(page, "Capture")).toContainText(place);

      const download = page.waitForEvent("download");
      await user.press(link(page, "Report"));
      const path = info.outputPath("report.html");
      await (await download).saveAs(path);
      const report = await browser.newPage({ offline: true });
      await report.goto(pathToFileURL(path).href);
      await expect(report.locator("dl").first()).toContainText(place);
      await expect(report.locator("figcaption")).toHaveText(["Efficiency [%]", "Loss [W]"]);
      const pdf = await report.pdf({ format: name === "desk" ? "Letter" : "A4" });
      expect(pdf.toString("latin1").match(/\/Type \/Page\b/g)!.length).toBeLessThanOrEqual(MOST_REPORT_PAGES);
      await report.close();
    });

    test("what broke last night?", async ({ page, user }) => {
      await user.openPlan("Steps suite");
      await page.getByLabel("Firmware").selectOption("mpc-qp");
      await expect(page.getByRole("list", { name: "Runs" })).toContainText("mpc-qp");
      await user.press(button(page, "Queue"));
      await expect(panel(page, "Job 1")).toContainText("No limit failed");
      await user.press(button(page, "Pin all as baselines"));
      await expect(panel(page, "Job 1")).toContainText("Pinned as baselines");

      await user.open("Queue");
      await user.press(button(page, "New schedule"));
      const form = page.getByRole("group", { name: "Schedule", exact: true });
      await form.getByLabel("Suite or plan").selectOption("steps-suite");
      await form.getByLabel("Firmware").fill("mpc-lp");
      await user.press(button(form, "Weekdays"));
      await expect(form).toContainText("Every weekday at 02:00");
      // Switched off, so that a test at two at night has no second job.
      await user.press(form.getByLabel("On", { exact: true }));
      await user.press(button(form, "Save"));
      await user.press(button(page, "Run now"));
      await expect(panel(page, "Job 2")).toContainText(/✕ \d regressions?/);

      await user.open("Nightly");
      await expect(panel(page, "Job 2")).toContainText("The baseline is other firmware");
      const largest = page.getByRole("list", { name: "Problems" }).getByRole("listitem").first();
      await expect(largest).toContainText(/times as slow.*response at speed 2400 rpm/);
      await user.checkPage();
      await user.press(link(largest, /^Trend/));
      const trend = panel(page, "response at speed 2400 rpm");
      await expect(trend).toContainText(/mpc-qp/);
      await expect(trend.locator(".point").first()).toBeVisible();
      await user.checkPage();
    });
  });
}
