import { batch, computed, signal } from "@preact/signals";
import type { BenchView } from "../api/types";
import { decodeFrame } from "./frame";
import { History } from "./history";

/** Frames come some 30 times a second. */
export const STALE_MS = 1000;
/** A sweep can take hundreds of steps a second. Drawing each would make the page, and Stop, sluggish. */
export const PROGRESS_MS = 200;

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
const withoutStep = (bench: BenchView) => ({ ...bench, run: bench.run?.run_id });

/** A DUT that is absent or being flashed sends no samples, and that is no alarm. */
const mayBeSilent = ({ state }: BenchView) => state === "connecting" || state === "flashing";

/** What the page knows of one bench, and whether that is still true. */
export class BenchFeed {
  readonly connection = signal<"connecting" | "live" | "lost">("connecting");
  /** Outlasts the connection, so it is only for what does not change: names, limits, channels. */
  readonly lastSeen = signal<BenchView | null>(null);
  /** Null unless it is true now. */
  readonly bench = computed(() => (this.connection.value === "live" ? this.lastSeen.value : null));
  readonly runId = computed(() => this.bench.value?.run?.run_id ?? null);
  /** `awaited` is the moment between connecting and the first frame. */
  readonly samples = signal<"awaited" | "flowing" | "stopped">("awaited");
  /** The server answers, but the samples that should come do not. */
  readonly blind = computed(() => {
    const bench = this.bench.value;
    return bench !== null && !mayBeSilent(bench) && this.samples.value === "stopped";
  });

  /** Not a signal: it changes faster than anything should be drawn. Watch `frames` instead. */
  history: History | null = null;
  frames = 0;
  lastHeardAt: Date | null = null;
  lastSampledAt = new Date();

  private staleTimer?: ReturnType<typeof setTimeout>;
  private progressTimer?: ReturnType<typeof setTimeout>;
  private newest: BenchView | null = null;

  onStatus(bench: BenchView): void {
    this.lastHeardAt = new Date();
    this.newest = bench;
    this.history?.journal.note(bench, this.history.newestS);
    const shown = this.bench.value;
    if (!shown || !same(withoutStep(bench), withoutStep(shown))) {
      batch(() => {
        if (!shown || (mayBeSilent(shown) && !mayBeSilent(bench))) this.expectSamples("awaited");
        this.lastSeen.value = bench;
        this.connection.value = "live";
      });
    } else if (!this.progressTimer && !same(bench, shown)) {
      this.progressTimer = setTimeout(() => {
        this.progressTimer = undefined;
        this.lastSeen.value = this.newest;
      }, PROGRESS_MS);
    }
  }

  onLost = (): void => {
    batch(() => {
      this.connection.value = "lost";
      this.samples.value = "stopped";
    });
  };

  onSamples(bytes: ArrayBuffer): void {
    const channels = this.bench.value?.channels;
    const frame = decodeFrame(bytes);
    if (!frame || !channels || frame.columns.length !== channels.length) return;
    if (!this.history?.continuesWith(frame, channels)) {
      this.history = new History(channels, frame.periodS, frame.firstSample);
      this.history.journal.note(this.newest!, this.history.newestS);
    }
    this.history.append(frame);
    this.frames++;
    this.lastSampledAt = new Date();
    this.expectSamples("flowing");
  }

  /** For samples that had stopped before the page was opened. They do not count as flowing. */
  onPastSamples(history: History, sampledAt: Date): void {
    if (this.history) return;
    this.history = history;
    this.lastSampledAt = sampledAt;
    this.frames++;
  }

  private expectSamples(state: "awaited" | "flowing"): void {
    this.samples.value = state;
    clearTimeout(this.staleTimer);
    this.staleTimer = setTimeout(() => (this.samples.value = "stopped"), STALE_MS);
  }
}

export const feed = new BenchFeed();
