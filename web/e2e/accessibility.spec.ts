import { expect } from "@playwright/test";
import { faultsOf } from "./support/axe";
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
      findings.push(...(await faultsOf(page)).map((fault) => `${name}, ${colorScheme}: ${fault}`));
    }
  });
  expect(findings).toEqual([]);
});
