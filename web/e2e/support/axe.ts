import { AxeBuilder } from "@axe-core/playwright";
import type { Page } from "@playwright/test";

/** What axe finds on the page as it stands, and whether that is wider than its window. */
export async function faultsOf(page: Page): Promise<string[]> {
  // No page has frames, and without them axe needs no second page.
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  const faults = violations.map(({ id, impact, nodes }) => {
    const places = nodes.slice(0, 4).map(({ target }) => target);
    return `${id} (${impact}) at ${places.join(" | ")}`;
  });
  const overflowPx = await page.locator("main").evaluate((main) => main.scrollWidth - main.clientWidth);
  return overflowPx > 0 ? [...faults, `${overflowPx} px too wide`] : faults;
}
