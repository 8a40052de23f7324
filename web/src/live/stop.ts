import { signal } from "@preact/signals";
import { api, type StopControl } from "../api/client";

export const OVERDUE_MS = 1000;
export const RETRY_MS = 300;
/** A stop that arrived much later would end some other run. */
export const KEEP_TRYING_MS = 30_000;
const SHOW_ACCEPTED_MS = 3000;

export type StopState = "none" | "sending" | "accepted" | "retrying" | "failed";

/** Gets a stop to the server over plain HTTP, whatever the WebSocket does, and tells how that went. */
export class Stopper {
  readonly state = signal<StopState>("none");
  private presses = 0;
  private lastControl: StopControl = "button";

  constructor(private readonly send: (control: StopControl) => Promise<void>) {}

  /** Every press sends at once; the newest one owns the state. */
  stop = async (control: StopControl): Promise<void> => {
    this.lastControl = control;
    const press = ++this.presses;
    const report = (state: StopState) => {
      if (press === this.presses) this.state.value = state;
    };
    report(this.unconfirmed ? "retrying" : "sending");
    const overdue = setTimeout(() => report("retrying"), OVERDUE_MS);
    const deadlineMs = Date.now() + KEEP_TRYING_MS;

    const attempt = async (): Promise<void> => {
      const accepted = await this.send(control).then(
        () => true,
        () => false,
      );
      clearTimeout(overdue);
      if (accepted) {
        report("accepted");
        setTimeout(() => report("none"), SHOW_ACCEPTED_MS);
        return;
      }
      report("retrying");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      if (press === this.presses && Date.now() < deadlineMs) await attempt();
      else report("failed");
    };
    await attempt();
  };

  get unconfirmed(): boolean {
    return this.state.value === "retrying" || this.state.value === "failed";
  }

  /** A stop pressed while a start is on its way may reach the server first, so it is sent again. */
  async guardStart<T>(start: () => Promise<T>): Promise<T> {
    const pressesBefore = this.presses;
    try {
      return await start();
    } finally {
      if (this.presses !== pressesBefore) void this.stop(this.lastControl);
    }
  }
}

export const stopper = new Stopper(api.stop);
