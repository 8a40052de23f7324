import { least } from "d3-array";
import { useMemo } from "preact/hooks";
import { cssVariable } from "../ui/theme";
import { levelsOf, measuredAreas, type Point, type Region, regionsOf } from "./contours";
import { COLOUR_BAR_PX, type Frame, isInside, LINE_PX, type Pixel, textWidth } from "./frame";
import { pathThrough, strokeOf } from "./paint";
import type { Contour } from "./plot";

const LABEL_FONT_PX = 10;
const LABEL_CLEARANCE_PX = 11;
/** A shorter stretch of a contour gets no label. */
const LEAST_LABELLED_POINTS = 8;

interface Props {
  contour: Contour;
  frame: Frame;
  /** Unique in the page. */
  id: string;
  /** Markers that labels should keep clear of. */
  avoided: Pixel[];
}

/** At most one for each level: near the middle of the map, and clear of markers, edges and each other. */
function labelsOf(regions: Region[], toPixel: (point: Point) => Pixel, { contour, frame, avoided }: Props) {
  const [left, bottom] = toPixel([contour.x[0]!, contour.y[0]!]);
  const [right, top] = toPixel([contour.x.at(-1)!, contour.y.at(-1)!]);
  const labels: { region: Region; pixel: Pixel }[] = [];
  for (const region of regions.filter(({ inner }) => inner.length >= LEAST_LABELLED_POINTS).toReversed()) {
    const halfPx = textWidth(region.text) / 2;
    const isClear = ([x, y]: Pixel) => {
      const isOff = ([otherX, otherY]: Pixel, roomPx: number) =>
        Math.abs(x - otherX) > roomPx + 6 || Math.abs(y - otherY) > LABEL_CLEARANCE_PX;
      return (
        Math.min(x - left, right - x) > halfPx &&
        Math.min(y - top, bottom - y) > LABEL_FONT_PX &&
        isInside(frame, [x, y]) &&
        labels.every(({ pixel }) => isOff(pixel, 2 * halfPx)) &&
        avoided.every((pixel) => isOff(pixel, halfPx))
      );
    };
    const offMiddle = ([x, y]: Pixel) => Math.hypot(2 * x - left - right, 2 * y - top - bottom);
    const pixel = least(region.inner.map(toPixel).filter(isClear), offMiddle);
    if (pixel) labels.push({ region, pixel });
  }
  return labels;
}

export function MapLayer(props: Props) {
  const { contour, frame, id } = props;
  const regions = useMemo(() => regionsOf(contour), [contour]);
  const toPixel = ([x, y]: Point): Pixel => [frame.x.toPx(x), frame.y.toPx(y)];
  const outline = (rings: Point[][]) => rings.map((ring) => `${pathThrough(ring.map(toPixel))}z`).join("");
  const measured = outline(measuredAreas(contour));
  return (
    <g class="contour">
      <clipPath id={id}>
        <path d={measured} />
      </clipPath>
      <path d={measured} fill={contour.colorscale[0]![1]} />
      <g
        clip-path={`url(#${id})`}
        fill-rule="evenodd"
        stroke-opacity={0.6}
        {...strokeOf(contour.line, "#000")}
      >
        {regions.map(({ value, rings, colour }) => (
          <path key={value} d={outline(rings)} fill={colour} />
        ))}
      </g>
      <g font-size={LABEL_FONT_PX} text-anchor="middle" fill={contour.contours.labelfont?.color}>
        {labelsOf(regions, toPixel, props).map(({ region: { text, colour }, pixel: [x, y] }) => (
          <text
            key={text}
            x={x}
            y={y + 3.5}
            stroke={colour}
            stroke-width={4}
            stroke-linejoin="round"
            paint-order="stroke"
          >
            {text}
          </text>
        ))}
      </g>
    </g>
  );
}

/** Its lowest band stands for all that is below the first level. */
export function ColourBar({ contour, frame: { right, top, bottom } }: { contour: Contour; frame: Frame }) {
  const levels = levelsOf(contour);
  const bandPx = (bottom - top) / levels.length;
  const every = Math.ceil((1.5 * LINE_PX) / bandPx);
  const colours = [contour.colorscale[0]![1], ...levels.slice(0, -1).map(({ colour }) => colour)];
  // Counted from zero, so that the labels are the rounder numbers.
  const isLabelled = (value: number) => Math.round(value / contour.contours.size) % every === 0;
  return (
    <g transform={`translate(${right + 10} ${bottom})`}>
      <g stroke={cssVariable("--muted")} stroke-width={0.5}>
        {colours.map((colour, at) => (
          <rect key={at} y={-(at + 1) * bandPx} width={COLOUR_BAR_PX} height={bandPx} fill={colour} />
        ))}
      </g>
      {levels.map(
        ({ value, text }, at) =>
          isLabelled(value) && (
            <text key={text} x={COLOUR_BAR_PX + 4} y={4 - (at + 1) * bandPx}>
              {text}
            </text>
          ),
      )}
    </g>
  );
}
