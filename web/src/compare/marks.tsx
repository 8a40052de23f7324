import type { Finding } from "../api/types";
import { Swatch } from "../plot/Swatch";
import { Badge } from "../ui/Badge";
import { curveOf } from "./overlay-panes";
import { FINDINGS } from "./texts";

export function FindingBadge({ finding, count }: { finding: Finding; count?: number }) {
  const { label, tone, meaning } = FINDINGS[finding];
  return (
    <span title={meaning}>
      <Badge tone={tone}>{count === undefined ? label : `${count} ${label}`}</Badge>
    </span>
  );
}

/** A run's name, after the line that it is drawn with. */
export function RunName({ id, place }: { id: number; place: number }) {
  return (
    <span class="run-line">
      <Swatch curve={curveOf(place, "")} />
      Run {id}
    </span>
  );
}
