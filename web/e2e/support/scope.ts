import { expect, type Locator, type Page } from "@playwright/test";
import { button, panel } from "./page";
import type { Server } from "./server";

/** Imports columns that are functions of the sample's number, at 8 kHz, and gives the run's id. */
export async function importSignals(
  server: Server,
  length: number,
  columns: Record<string, (sample: number) => number>,
) {
  const rows = Array.from({ length }, (_, sample) =>
    [(sample / 8000).toFixed(6), ...Object.values(columns).map((valueAt) => valueAt(sample))].join(),
  );
  const body = [["time [s]", ...Object.keys(columns)].join(), ...rows].join("\n");
  const response = await fetch(`${server.origin}/api/v1/imports?file=signals.csv`, { method: "POST", body });
  expect(response.ok, await response.clone().text()).toBe(true);
  return ((await response.json()) as { runs: [{ run: { id: number } }] }).runs[0].run.id;
}

/** A row of the cursors' table, once it is complete: A, B, B − A, min, max, max − min, mean, RMS, deviation. */
export async function cursorRow(scope: Locator, channel: string): Promise<number[]> {
  const cells = scope.getByRole("row", { name: new RegExp(`^${channel} `) }).getByRole("cell");
  let numbers: number[] = [];
  await expect(async () => {
    numbers = (await cells.allTextContents()).map(Number);
    expect(numbers.length > 0 && numbers.every(Number.isFinite)).toBe(true);
  }).toPass({ intervals: [50] });
  return numbers;
}

export const cursor = (scope: Locator, name: "A" | "B") =>
  scope.getByRole("slider", { name: `Cursor ${name}` });
export const timeAxis = (scope: Locator) => scope.getByRole("application", { name: /^Time axis/ });

/** As the address holds it. That may be from the middle of a gesture, so tests poll it. */
export const zoomOf = (page: Page, id: string) =>
  new URL(page.url()).searchParams.get(`${id}.zoom`)?.split(",").map(Number) ?? [];

export async function keepAs(page: Page, name: string): Promise<void> {
  const scope = panel(page, "Scope");
  await button(scope, "Keep…").click();
  await scope.getByLabel("Name").fill(name);
  await button(scope, "Keep as a capture").click();
  await scope.getByRole("link", { name: /^run \d+$/ }).click();
}
