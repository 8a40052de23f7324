import { counted, NO_VALUE, significantAgainst, withUnit } from "../format/number";
import { Swatch } from "../plot/Swatch";
import { Segments } from "../ui/Segments";
import { describeSamples, type Stretch, tooLong } from "./analysis";
import { Canvas } from "./Canvas";
import { boundaryColour, drawLocus, type Locus } from "./draw-xy";
import type { ChangeLayout, Layout } from "./layout";
import type { Source } from "./source";
import { useAnswer } from "./use-answer";
import { currentBoundaries, type DriveLimits, reachOf, voltageBoundaries } from "./xy";

/** Five channels of this many fit one answer of the server. */
const MOST_SAMPLES = 400_000;
const PLANES = [
  { x: "id", y: "iq", unit: "A", vector: "|i|" },
  { x: "ud", y: "uq", unit: "V", vector: "|u|" },
];
const FRAMINGS = [
  [false, "Fit limits"],
  [true, "Fit samples"],
] as const;
const NO_SAMPLES = new Float32Array();

type Plane = (typeof PLANES)[number];
type Traced = Locus & ReturnType<typeof reachOf>;

/** An import may give a channel of this name another unit, and the limits would then be wrong. */
const has = ({ channels }: Source, name: string, unit: string) =>
  channels.some((channel) => channel.name === name && channel.unit === unit);
const titlesOf = ({ x, y, unit }: Plane): Locus["titles"] => [`${x}, ${unit}`, `${y}, ${unit}`];

async function trace(stretch: Stretch, planes: Plane[], limits: DriveLimits, signal: AbortSignal) {
  const { source, range, timeUnit } = stretch;
  const names = [...planes.flatMap(({ x, y }) => [x, y]), ...(has(source, "u_dc", "V") ? ["u_dc"] : [])];
  const frame = await source.samples(range, names, signal);
  const column = (name: string) => frame.columns[names.indexOf(name)];
  const loci = planes.map((plane): Traced => {
    const [xs, ys] = [column(plane.x)!, column(plane.y)!];
    const boundaries =
      plane.unit === "A" ? currentBoundaries(limits) : voltageBoundaries(limits, column("u_dc"));
    return Object.assign(reachOf(xs, ys), { titles: titlesOf(plane), xs, ys, boundaries });
  });
  return { loci, samples: describeSamples(frame, timeUnit) };
}

function Figure({ plane, traced, fitsData }: { plane: Plane; traced?: Traced; fitsData: boolean }) {
  const locus = traced ?? { titles: titlesOf(plane), xs: NO_SAMPLES, ys: NO_SAMPLES, boundaries: [] };
  const radii = locus.boundaries.filter(({ form }) => form === "circle").map(({ size }) => size);
  const peak = traced?.peak ?? null;
  return (
    <figure>
      <div class="xy-chart">
        <Canvas
          label={`${plane.y} against ${plane.x}`}
          draw={(ctx, width, height) => drawLocus(ctx, width, height, locus, fitsData)}
          inputs={[traced, fitsData]}
        />
      </div>
      <figcaption>
        <span>
          Peak {plane.vector}:{" "}
          <b>{peak === null ? NO_VALUE : withUnit(significantAgainst(peak, radii), plane.unit)}</b>
        </span>
        {locus.boundaries.map((boundary) => (
          <span key={boundary.isControllers} class="legend-curve">
            <Swatch curve={{ name: "", colour: boundaryColour(boundary), dashed: boundary.isControllers }} />
            {boundary.label}
          </span>
        ))}
        {traced?.boundaries.length === 0 && <span>No limit is known.</span>}
        {traced && traced.missing > 0 && (
          <span class="gap-note">{counted(traced.missing, "sample")} missing</span>
        )}
      </figcaption>
    </figure>
  );
}

interface Props {
  stretch: Stretch;
  limits: DriveLimits;
  layout: Layout;
  change: ChangeLayout;
}

export function XyView({ stretch, limits, layout, change }: Props) {
  const { source, range } = stretch;
  const planes = PLANES.filter(({ x, y, unit }) => has(source, x, unit) && has(source, y, unit));
  const refusal =
    planes.length === 0
      ? "This needs the channels id and iq in A, or ud and uq in V."
      : tooLong(stretch, MOST_SAMPLES);
  const { answer, error } = useAnswer(source, [range, refusal], async (signal) =>
    refusal ? undefined : trace(stretch, planes, limits, signal),
  );
  const remark = refusal ?? error?.message;
  return (
    <div class="analysis" role="group" aria-label="XY">
      <div class="scope-bar">
        <Segments
          label="Scale"
          choices={FRAMINGS}
          chosen={layout.xyFitsData}
          onChoose={(xyFitsData) => change({ xyFitsData })}
        />
      </div>
      <div class="chart-box xy-charts">
        {planes.map((plane, index) => (
          <Figure key={plane.x} plane={plane} traced={answer?.loci[index]} fitsData={layout.xyFitsData} />
        ))}
        {!answer && <p class={remark ? "chart-remark" : "chart-remark loading"}>{remark ?? "Working…"}</p>}
      </div>
      <p class="analysis-note">{answer && `${answer.samples}. The last has a ring.`}</p>
    </div>
  );
}
