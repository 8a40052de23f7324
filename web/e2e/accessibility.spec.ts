import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";
import { test } from "./support/fixtures";
import { tour } from "./support/tour";

test.use({ pace: "max" });

test("axe finds nothing on any page in either theme, and none is wider than a tablet", async ({
  page,
  server,
  expectedErrors,
}) => {
  test.setTimeout(600_000);
  expectedErrors.push(/status of (401|404|422)/);
  const findings: string[] = [];
  await tour(page, server, async (name) => {
    for (const [colorScheme, width] of [
      ["light", 1400],
      ["dark", 768],
    ] as const) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 900 });
      await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
      // No page has frames, and without them axe needs no second page.
      const { violations } = await new AxeBuilder({ page })
        .setLegacyMode()
        .options({ resultTypes: ["violations"] })
        .analyze();
      for (const { id, impact, nodes } of violations) {
        findings.push(
          `${name}, ${colorScheme}: ${id} (${impact}) at ${nodes
            .slice(0, 4)
            .map(({ target }) => target)
            .join(" | ")}`,
        );
      }
      const overflowPx = await page.locator("main").evaluate((main) => main.scrollWidth - main.clientWidth);
      if (overflowPx > 0) findings.push(`${name} is ${overflowPx} px wider than ${width} px`);
    }
  });
  expect(findings).toEqual([]);
});
