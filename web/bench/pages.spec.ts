// How long each page takes to show its content, beside an earlier release. `scripts/bench-pages` runs it.
import { cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Browser, expect, test } from "@playwright/test";
import { finishedRun } from "../e2e/support/runs";
import { Server } from "../e2e/support/server";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);
const NIGHTS = 5;
const NETWORKS = {
  loopback: null,
  "20 Mbit/s, 10 ms": { offline: false, latency: 10, downloadThroughput: 2.5e6, uploadThroughput: 2.5e6 },
};

interface Target {
  path: string;
  /** The page is ready when so many elements match. A selector names both releases' elements. */
  selector: string;
  count?: number;
  words?: string;
}

const PAGES: Record<string, Target> = {
  Bench: { path: "/", selector: "main canvas" },
  Plans: { path: "/plans", selector: "main a", words: "Torque steps" },
  Plan: { path: "/plans/torque-steps", selector: "main button:enabled", words: "Start" },
  Editor: { path: "/edit/torque-steps", selector: ".cm-line" },
  Runs: { path: "/runs", selector: "main a", words: "Torque steps" },
  Run: { path: "/runs/2", selector: "main .scope", words: "Every sample drawn" },
  Map: { path: "/runs/3", selector: ".figure:has(.contour)", count: 2 },
  Comparison: { path: "/compare?runs=1,2", selector: "main", words: "Every sample drawn" },
  Nightly: { path: "/nightly", selector: "main a", words: "Torque steps" },
  Trend: { path: "/trends/2", selector: ".figure .scatterlayer" },
  Queue: { path: "/queue", selector: "main button", words: "New schedule" },
  Firmware: { path: "/firmware", selector: "main", words: "mpc-qp" },
};

async function furnish(server: Server): Promise<void> {
  for (const plan of ["torque-steps", "torque-steps", "efficiency-map"]) await finishedRun(server, plan);
  server.command("baseline pin 1");
  for (let night = 1; night <= NIGHTS; night++) {
    await server.post("/jobs", { plans: ["torque-steps"], firmware: "mpc-qp" });
    await expect.poll(() => server.run(3 + night).catch(() => null)).toMatchObject({ outcome: "completed" });
  }
}

/** In the page: from the start of the navigation to the end of the frame that shows the content. */
function watch({ selector, count = 1, words = "" }: Target): void {
  const isReady = () =>
    [...document.querySelectorAll(selector)].filter((one) => one.textContent.includes(words)).length >= count;
  const readyMs = new Promise<number>((resolve, reject) => {
    setTimeout(() => reject(new Error(`${location.href} never showed ${selector}`)), 30_000);
    const observer = new MutationObserver(() => {
      if (!isReady()) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
    });
    observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  });
  Object.assign(window, { readyMs });
}

/** With an empty cache. */
async function loadMs(browser: Browser, server: Server, target: Target, network: keyof typeof NETWORKS) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const conditions = NETWORKS[network];
  if (conditions) {
    const session = await page.context().newCDPSession(page);
    await session.send("Network.enable");
    await session.send("Network.emulateNetworkConditions", conditions);
  }
  await page.addInitScript(watch, target);
  await page.goto(server.origin + target.path, { waitUntil: "commit" });
  const readyMs = await page.evaluate(() => (window as unknown as { readyMs: Promise<number> }).readyMs);
  await page.close();
  return readyMs;
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1]!;
const spread = (values: number[]) =>
  `${median(values).toFixed(0)} (${Math.min(...values).toFixed(0)} to ${Math.max(...values).toFixed(0)})`;

test("the pages", async ({ browser }) => {
  const folder = await mkdtemp(join(tmpdir(), "prony-bench-"));
  const serverIn = (name: string, program?: string) =>
    new Server(join(folder, name), folder, "max", ["virtual"], program);
  const [then, now] = [serverIn("then", process.env.PRONY_OLD_BIN), serverIn("now")];
  try {
    // Both show the same runs, as the earlier release stored them.
    await then.start();
    await furnish(then);
    await then.stop();
    await cp(join(folder, "then"), join(folder, "now"), { recursive: true });
    await Promise.all([then.start(), now.start()]);

    console.log("| Page | Network | Then [ms] | Now [ms] | Now / then |");
    for (const network of Object.keys(NETWORKS) as (keyof typeof NETWORKS)[]) {
      for (const [name, target] of Object.entries(PAGES)) {
        const [thenMs, nowMs]: [number[], number[]] = [[], []];
        for (let round = 0; round < ROUNDS; round++) {
          thenMs.push(await loadMs(browser, then, target, network));
          nowMs.push(await loadMs(browser, now, target, network));
        }
        const ratio = (median(nowMs) / median(thenMs)).toFixed(2);
        console.log(`| ${name} | ${network} | ${spread(thenMs)} | ${spread(nowMs)} | ${ratio} |`);
      }
    }
  } finally {
    await Promise.all([then.stop(), now.stop()]);
    await rm(folder, { recursive: true });
  }
});
