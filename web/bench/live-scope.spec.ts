import { type CDPSession, expect, type Page } from "@playwright/test";
import { test } from "../e2e/support/fixtures";
import { benchState, button, panel } from "../e2e/support/page";
import { startRun } from "../e2e/support/runs";

const DURATION_S = Number(process.env.BENCH_SECONDS);
const CHANNELS = ["speed", "torque", "torque_ref", "shaft_torque", "id", "iq", "ud", "uq"];
const STRETCHES = 10;
const BASELINE_S = Math.min(DURATION_S / 4, 30);
const WARM_UP_S = 10;
/** The browser's names for running script. Collecting garbage counts where it interrupts some. */
const SCRIPT = new Set([
  "FunctionCall",
  "RunMicrotasks",
  "EvaluateScript",
  "FireAnimationFrame",
  "TimerFire",
  "EventDispatch",
]);
const DRAWN = "scope drawn";

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  ts: number;
  dur?: number;
  tdur?: number;
  args?: { data?: { message?: string } };
}

/** By the clock, and by the thread's processor time, which other programs inflate far less. */
interface Cost {
  wallMs: number;
  cpuMs: number;
}

/** All script time in a trace, split at each drawing of the scope. */
function costsOf(events: TraceEvent[]): Cost[] {
  const main = events.find(({ name }) => name === "FireAnimationFrame")!;
  const own = events
    .filter(({ pid, tid }) => pid === main.pid && tid === main.tid)
    .toSorted((a, b) => a.ts - b.ts || (b.dur ?? 0) - (a.dur ?? 0));
  const costs = [{ wallMs: 0, cpuMs: 0 }];
  let countedToUs = 0;
  for (const { name, ts, dur = 0, tdur = dur, args } of own) {
    if (args?.data?.message === DRAWN) costs.push({ wallMs: 0, cpuMs: 0 });
    // Events nest, and only the outermost counts.
    if (!SCRIPT.has(name) || ts < countedToUs) continue;
    costs.at(-1)!.wallMs += dur / 1000;
    costs.at(-1)!.cpuMs += tdur / 1000;
    countedToUs = ts + dur;
  }
  return costs;
}

async function trace(page: Page, durationS: number) {
  const browser = page.context().browser()!;
  await browser.startTracing(page, { categories: ["devtools.timeline", "v8.execute"] });
  await page.waitForTimeout(1000 * durationS);
  return costsOf(JSON.parse(String(await browser.stopTracing())).traceEvents);
}

async function memory(device: CDPSession) {
  await device.send("HeapProfiler.collectGarbage");
  const { usedSize, backingStorageSize } = await device.send("Runtime.getHeapUsage");
  const { nodes, jsEventListeners } = await device.send("Memory.getDOMCounters");
  const [heapMb, buffersMb] = [usedSize, backingStorageSize].map((bytes) => (bytes / 1e6).toFixed(2));
  return `heap ${heapMb} MB, buffers ${buffersMb} MB, ${nodes} nodes, ${jsEventListeners} listeners`;
}

const sumOf = (costs: Cost[], clock: keyof Cost) => costs.reduce((sum, cost) => sum + cost[clock], 0);

function summary(frames: Cost[], clock: keyof Cost): string {
  const sorted = frames.map((frame) => frame[clock]).toSorted((a, b) => a - b);
  const p99Ms = sorted[Math.ceil(0.99 * sorted.length) - 1]!;
  return `mean ${(sumOf(frames, clock) / frames.length).toFixed(2)} ms, p99 ${p99Ms.toFixed(2)} ms`;
}

test("the live scope with 8 channels", async ({ page, server }) => {
  // Leaves a mark in the trace whenever the first pane is cleared to be drawn.
  await page.addInitScript((drawn) => {
    const { clearRect } = CanvasRenderingContext2D.prototype;
    const canvases = document.getElementsByTagName("canvas");
    CanvasRenderingContext2D.prototype.clearRect = function (...area) {
      if (this.canvas === canvases[0]) console.timeStamp(drawn);
      clearRect.apply(this, area);
    };
  }, DRAWN);
  await startRun(server, "pulses");
  await page.goto(
    `/?${CHANNELS.map((name) => `live.channel=${name}`).join("&")}&${process.env.BENCH_LAYOUT ?? ""}`,
  );
  const scope = panel(page, "Scope");
  await expect(scope.locator(".legend .legend-curve")).toHaveCount(CHANNELS.length);
  const device = await page.context().newCDPSession(page);
  await page.waitForTimeout(1000 * WARM_UP_S);
  console.log(`Chromium ${page.context().browser()!.version()}\n   0 s  ${await memory(device)}`);

  const frames: Cost[] = [];
  for (let stretch = 1; stretch <= STRETCHES; stretch++) {
    // The first and the last are parts of frames.
    const whole = (await trace(page, DURATION_S / STRETCHES)).slice(1, -1);
    frames.push(...whole);
    const at = ((stretch * DURATION_S) / STRETCHES).toFixed(0).padStart(4);
    console.log(`${at} s  ${await memory(device)}; ${summary(whole, "wallMs")}`);
  }
  // The figures are only worth something if the scope was at work throughout.
  await expect(benchState(page)).toHaveText("Running");
  await expect(scope.getByText("Live", { exact: true })).toBeVisible();

  await button(scope, "Freeze").click();
  const frozen = await trace(page, BASELINE_S);
  const perSecond = frames.length / DURATION_S;
  console.log(`${frames.length} frames, ${perSecond.toFixed(1)} a second. Script time a frame:`);
  for (const [clock, name] of [
    ["wallMs", "clock"],
    ["cpuMs", "processor"],
  ] as const) {
    const frozenMs = sumOf(frozen, clock) / BASELINE_S / perSecond;
    console.log(`  ${name}: ${summary(frames, clock)}; frozen, ${frozenMs.toFixed(2)} ms in the same time`);
  }
});
