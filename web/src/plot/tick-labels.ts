import type uPlot from "uplot";

type Format = (value: number, step: number) => string;

/**
 * Writes a pane's tick labels into the page, and only when they change. On the canvas they would be
 * set anew for each frame, which takes as long as the curves do.
 */
export function tickLabels(formats: { x: Format | null; y: Format }) {
  const box = Object.assign(document.createElement("div"), { className: "tick-labels" });
  const axes = { x: { ticks: [] as number[], step: 1 }, y: { ticks: [] as number[], step: 1 } };
  let written = "";

  /** For an axis's `values`. It leaves uPlot nothing to write. */
  const take =
    (name: "x" | "y"): uPlot.Axis.DynamicValues =>
    (_plot, ticks, _axis, _space, step) => {
      axes[name] = { ticks, step };
      return ticks.map(() => null);
    };

  function write(plot: uPlot) {
    const { x, y } = plot.scales;
    const wanted = [x?.min, x?.max, y?.min, y?.max, plot.width, plot.height].join();
    if (wanted === written) return;
    written = wanted;
    const labels = (["x", "y"] as const).flatMap((name) => {
      const [format, { ticks, step }] = [formats[name], axes[name]];
      if (!format) return [];
      return ticks.map((value) => {
        const label = Object.assign(document.createElement("span"), {
          className: name,
          textContent: format(value, step),
        });
        label.style[name === "x" ? "left" : "top"] = `${Math.round(plot.valToPos(value, name))}px`;
        return label;
      });
    });
    box.replaceChildren(...labels);
    plot.over.append(box);
  }

  return { take, write };
}
