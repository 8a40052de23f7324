import type { Curve } from "./panes";

const SOLID = "M-10-1h20v2h-20z";
const BROKEN = "M-10-1h4v2h-4zM-2-1h4v2h-4zM6-1h4v2h-4z";

export function Swatch({ curve }: { curve: Curve }) {
  return (
    <svg class="swatch" viewBox="-10 -5 20 10" aria-hidden="true" style={{ fill: `var(${curve.colour})` }}>
      <path d={curve.dashed || curve.dotted ? BROKEN : SOLID} />
      {curve.shape && <path d={curve.shape} />}
    </svg>
  );
}
