import { roleObstacle } from "../access/session";
import type { BenchState, BenchView } from "../api/types";
import { deviceLabel } from "../format/labels";
import { stopper } from "../live/stop";

const OBSTACLES: Record<BenchState, string | null> = {
  connecting: "A device is not connected.",
  idle: null,
  flashing: "The DUT is being flashed.",
  running: "The bench is busy.",
  stopping: "The bench is stopping.",
  faulted: "Acknowledge the fault first.",
};

export const interlockCause = (interlock: string) => interlock.replace(/^interlock: /, "");

/** Why nothing can start now, if so. `firmware` is what the run would ask for. */
export function obstacleOn(bench: BenchView | null, firmware?: string | null): string | null {
  if (!bench) return "No connection to the server.";
  if (roleObstacle()) return roleObstacle();
  if (stopper.unconfirmed) return "The last stop was not confirmed.";
  if (bench.run) return `Run ${bench.run.run_id} has the bench.`;

  const absent = bench.devices.filter(({ connected }) => !connected);
  if (bench.state === "connecting" && absent.length > 0) {
    // Flashing is the cure for a DUT that a bad image has silenced.
    const flashes = firmware && !bench.controllers.includes(firmware);
    if (flashes && absent.every(({ role }) => role === "dut")) return null;
    return `Not connected: ${absent.map(deviceLabel).join(", ")}.`;
  }
  return (
    OBSTACLES[bench.state] ?? (bench.interlock && `An interlock is open: ${interlockCause(bench.interlock)}.`)
  );
}

export function consequenceOn(bench: BenchView | null): string {
  return bench?.virtual ? "Virtual bench: no shaft turns." : "Real bench: the shaft will turn.";
}
