import type { BenchChange, Firmware } from "../api/types";
import { firmwareLabel } from "../format/labels";

const MOST_ENTRIES = 200;

interface SeenRun {
  id: number;
  originS: number;
  lastSeenS: number;
}

type Status = Omit<BenchChange, "time_s">;

function add<T>(entries: T[], entry: T): void {
  if (entries.push(entry) > MOST_ENTRIES) entries.shift();
}

/** What the statuses have told, on the clock of one live stream. */
export class Journal {
  readonly runs: SeenRun[] = [];
  /** Only those outside a run, at the time they were heard of. A run's own log has the exact time. */
  readonly faults: { timeS: number; cause: string }[] = [];
  readonly firmwares: { timeS: number; firmware: Firmware }[] = [];
  private previous?: Status;

  note(bench: Status, timeS: number): void {
    const { run, fault, devices } = bench;
    if (run && run.origin_s !== null) {
      const last = this.runs.at(-1);
      if (last?.id === run.run_id) last.lastSeenS = timeS;
      else add(this.runs, { id: run.run_id, originS: run.origin_s, lastSeenS: timeS });
    }
    if (fault && this.previous?.fault === null && !run && !this.previous.run) {
      add(this.faults, { timeS, cause: fault });
    }
    const firmware = devices.find(({ role }) => role === "dut")?.identity?.firmware;
    const known = this.firmwares.at(-1)?.firmware;
    if (firmware && (!known || firmwareLabel(known) !== firmwareLabel(firmware))) {
      add(this.firmwares, { timeS, firmware });
    }
    this.previous = bench;
  }

  /** Starts over from the server's account, which reaches further back than this page's. */
  recall(changes: BenchChange[], nowS: number): void {
    const present = this.previous;
    this.runs.length = this.faults.length = this.firmwares.length = 0;
    this.previous = undefined;
    for (const [index, change] of changes.entries()) {
      this.note(change, change.time_s);
      // It was true until the next.
      this.note(change, changes[index + 1]?.time_s ?? nowS);
    }
    if (present) this.note(present, nowS);
  }

  /** The DUT's firmwares in a stretch, in order. There are several if it was flashed then. */
  firmwaresBetween(fromS: number, toS: number): Firmware[] {
    const first = this.firmwares.findLastIndex(({ timeS }, index) => index === 0 || timeS <= fromS);
    return this.firmwares
      .filter(({ timeS }, index) => index === first || (index > first && timeS <= toS))
      .map(({ firmware }) => firmware);
  }
}
