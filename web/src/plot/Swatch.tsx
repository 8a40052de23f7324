import type { Curve } from "./panes";

export function Swatch({ curve }: { curve: Curve }) {
  return (
    <span
      class={curve.dashed || curve.dotted ? "swatch dashed" : "swatch"}
      style={{ color: `var(${curve.colour})` }}
    />
  );
}
