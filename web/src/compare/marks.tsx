import type { Finding } from "../api/types";
import { Swatch } from "../plot/Swatch";
import { curveOf } from "./overlay-panes";
import { FINDINGS } from "./texts";

export function FindingText({ finding, count }: { finding: Finding; count?: number }) {
  const { label, tone, meaning } = FINDINGS[finding];
  return (
    <span class={`finding toned ${tone}`} title={meaning}>
      {count === undefined ? label : `${count} ${label}`}
    </span>
  );
}

/** A run's name, after the line that it is drawn with. */
export function RunName({ run, place }: { run: { id: number; label: string }; place: number }) {
  return (
    <span class="run-line" title={`Run ${run.id}`}>
      <Swatch curve={curveOf(place, "")} />
      {run.label}
    </span>
  );
}
