import { expect, type Page } from "@playwright/test";
import { readImage } from "./images";
import { button, panel } from "./page";
import { endOf, finishedRun, startRun } from "./runs";
import type { Server } from "./server";

const PASSWORD = "correct horse battery";
const SMALL_MAP = { speeds: "600 rpm, 1500 rpm, 2000 rpm", torques: "2 Nm, 4 Nm, 6 Nm", over: "0.1 s" };

/** Each page, with words that show once it is complete, and buttons that open more of it. */
const PAGES: [path: string, words: string, ...buttons: string[]][] = [
  ["/", "From the live stream"],
  [
    "/?live.mode=auto&live.view=spectrum&live.cursors=0,0.035",
    "less their mean",
    "Channels",
    "Link",
    "Keep…",
  ],
  ["/plans", "Torque steps"],
  ["/plans/torque-steps?run=1", "limits met"],
  ["/plans/misspelt", "Plan text", "Rename…"],
  ["/plans/steps-suite", "Suite text"],
  ["/edit", "Rehearse"],
  ["/edit/torque-steps", "Rehearse"],
  ["/runs", "Torque steps"],
  ["/runs?plan=none", "No run"],
  ["/runs/1?capture.view=xy&capture.cursors=0,0.01", "Bench limit", "Export", "Tags and note"],
  ["/runs/1?open=again", "no shaft turns"],
  ["/runs/2?open=compare", "Run 1"],
  ["/runs/3", "Efficiency [%]"],
  ["/runs/4", "Faulted:"],
  ["/runs/999", "999"],
  ["/import", "Drop a CSV"],
  ["/compare", "Compare"],
  ["/compare?job=1", "Steps suite"],
  ["/compare?runs=1,2", "Every sample drawn"],
  ["/nightly", "Steps suite"],
  ["/nightly/1", "Steps suite"],
  ["/trends", "Torque steps"],
  ["/trends/2", "response"],
  ["/queue", "Schedules", "New schedule"],
  ["/firmware", "SHA-256"],
  ["/account", "Make token"],
  ["/account/users", "Add user"],
  ["/account/audit", "logged in"],
  ["/nowhere", "There is no page"],
];

/** Gives every page something to show, and leaves a fault latched until the server starts again. */
async function furnish(server: Server): Promise<void> {
  await finishedRun(server, "torque-steps");
  await server.post("/jobs", { plans: ["steps-suite"], firmware: "mpc-qp" });
  await expect.poll(() => server.run(2).catch(() => null)).toMatchObject({ outcome: "completed" });
  await endOf(server, await startRun(server, "efficiency-map", SMALL_MAP));
  await server.addImage(new Uint8Array(await readImage("mpc-qp")));
  await endOf(server, await startRun(server, "runaway"));
}

/** Goes through every page of a server with accounts, as its admin. */
export async function tour(page: Page, server: Server, visit: (name: string) => Promise<void>) {
  await furnish(server);
  await page.goto("/runs");
  await expect(button(page, "Acknowledge")).toBeVisible();
  await visit("fault");
  await page.goto("about:blank");
  await server.stop();
  server.command("user add ada --role admin", PASSWORD);
  server.flags = ["--accounts"];
  await server.start();

  await page.goto("/");
  const form = panel(page, "Log in");
  await form.getByLabel("Name").fill("ada");
  await form.getByLabel("Password").fill(PASSWORD);
  await visit("login");
  await button(form, "Log in").click();
  await expect(form).toBeHidden();

  for (const [path, words, ...buttons] of PAGES) {
    await page.goto(path);
    await expect.soft(page.locator("main"), path).toContainText(words);
    for (const name of buttons) await button(page, name).first().click();
    await expect.soft(page.locator(".loading, .figure:empty"), path).toHaveCount(0);
    await visit(path);
  }
}
