import { defineConfig } from "@playwright/test";
import tests from "../playwright.config";

const launchOptions = tests.use!.launchOptions!;

export default defineConfig({
  ...tests,
  testDir: ".",
  workers: 1,
  fullyParallel: false,
  outputDir: "../test-results",
  // The bench runs in real time, as it does for the reader.
  timeout: 600_000,
  expect: { timeout: 120_000 },
  use: {
    viewport: { width: 1440, height: 900 },
    actionTimeout: 30_000,
    // Text without coloured fringes makes smaller files, and scales better.
    launchOptions: { ...launchOptions, args: [...launchOptions.args!, "--disable-lcd-text"] },
  },
});
