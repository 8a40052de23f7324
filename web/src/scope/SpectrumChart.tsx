import { useState } from "preact/hooks";
import type { Channel } from "../api/types";
import { fixed, significant, withUnit } from "../format/number";
import { PointerLayer } from "../plot/PointerLayer";
import { clamp } from "../plot/range";
import type { Steering } from "../plot/steering";
import { cssVariable } from "../ui/theme";
import { Canvas } from "./Canvas";
import { decadeScale, drawAxes, linearScale } from "./chart";
import type { Spectrum } from "./spectrum";

const MARGIN_PX = { left: 58, right: 22, top: 18, bottom: 34 };
const DECADES = 5;
const NARROWEST_BAND = 1e-4;
/** The pointer reads the highest point within this share of the width. */
const NEAR = 0.004;

/** To a tenth of a bin, or finer. */
export const frequencyLabel = (frequencyHz: number, { binHz }: Spectrum) =>
  `${fixed(frequencyHz, Math.max(0, Math.ceil(1 - Math.log10(binHz) - 1e-9)))} Hz`;

/** The part of the frequency axis in view, as fractions of all of it. */
function useBand() {
  const [[low, width], setBand] = useState<[number, number]>([0, 1]);
  const steering: Steering = {
    move(from, to) {
      const next = clamp((to - from) * width, NARROWEST_BAND, 1);
      setBand([clamp(low + ((from + to) * width - next) / 2, 0, 1 - next), next]);
    },
    fit: () => setBand([0, 1]),
    isFitted: width === 1,
    isWidest: width === 1,
  };
  return { low, width, steering };
}

interface Props {
  channel: Channel;
  colour: string;
  periodS: number;
  /** Without one, only the axes are drawn. */
  spectrum?: Spectrum;
  logarithmic: boolean;
}

export function SpectrumChart({ channel, colour, periodS, spectrum, logarithmic }: Props) {
  const { low, width: share, steering } = useBand();
  const [hover, setHover] = useState<number | null>(null);
  const topHz = 0.5 / periodS;
  const [fromHz, toHz] = [low * topHz, (low + share) * topHz];

  function draw(ctx: CanvasRenderingContext2D, width: number, height: number) {
    const { amplitudes = new Float64Array(), stepHz = 1, lobeHz = 0 } = spectrum ?? {};
    const first = Math.floor(fromHz / stepHz);
    const shown = amplitudes.subarray(first, Math.ceil(toHz / stepHz) + 1);
    const highest = shown.reduce((a, b) => Math.max(a, b), 0) || 1;
    const x = linearScale(fromHz, toHz, MARGIN_PX.left, width - MARGIN_PX.right, 56);
    const ends = [height - MARGIN_PX.bottom, MARGIN_PX.top] as const;
    const y = logarithmic
      ? decadeScale(highest, DECADES, ...ends)
      : linearScale(0, 1.1 * highest, ...ends, 26);
    drawAxes(ctx, x, y, "Hz", `${channel.name}, ${withUnit(channel.unit, "peak").trim()}`);
    ctx.fillStyle = cssVariable("--plot-grid");
    for (const edgeHz of [0, topHz - lobeHz]) ctx.fillRect(x.at(edgeHz), 0, x.at(lobeHz) - x.at(0), height);

    // Each column of pixels gets its lowest and its highest bin, so that no line is lost.
    const perColumn = Math.max(1, Math.ceil(shown.length / (x.toPx - x.fromPx)));
    ctx.beginPath();
    for (let start = 0; start < shown.length; start += perColumn) {
      const bins = shown.subarray(start, start + perColumn);
      const atPx = x.at((first + start + (bins.length - 1) / 2) * stepHz);
      ctx.lineTo(atPx, y.at(bins.reduce((a, b) => Math.min(a, b))));
      ctx.lineTo(atPx, y.at(bins.reduce((a, b) => Math.max(a, b))));
    }
    ctx.strokeStyle = cssVariable(colour);
    ctx.stroke();
  }

  function reading(of: Spectrum, at: number): string {
    const binAt = (place: number) => Math.round((fromHz + clamp(place, 0, 1) * (toHz - fromHz)) / of.stepHz);
    const near = of.amplitudes.subarray(binAt(at - NEAR), binAt(at + NEAR) + 1);
    const amplitude = near.reduce((a, b) => Math.max(a, b), 0);
    const frequencyHz = (binAt(at - NEAR) + near.indexOf(amplitude)) * of.stepHz;
    return `${withUnit(significant(amplitude), channel.unit)} at ${frequencyLabel(frequencyHz, of)}`;
  }

  return (
    <div class="spectrum-chart">
      <Canvas
        label={`Spectrum of ${channel.name}`}
        draw={draw}
        inputs={[spectrum, logarithmic, fromHz, toHz, channel.name]}
      />
      <div class="over-plot" style={{ inset: `0 ${MARGIN_PX.right}px 0 ${MARGIN_PX.left}px` }}>
        <b class="spectrum-reading">{spectrum && hover !== null && reading(spectrum, hover)}</b>
        <PointerLayer
          label="Frequency axis"
          axisPx={MARGIN_PX.bottom}
          steering={steering}
          hover={hover}
          onHover={setHover}
        />
      </div>
    </div>
  );
}
