import { cssVariable } from "../ui/theme";
import {
  FONT_PX,
  type Frame,
  isInside,
  type LegendEntry,
  LINE_PX,
  type Pixel,
  pixelsOf,
  shortened,
  SWATCH_PX,
  widest,
} from "./frame";
import { ColourBar, MapLayer } from "./MapLayer";
import { markerPaint, markersPath, pathThrough, strokeOf } from "./paint";
import { type Annotation, linesOf, type Plot, textOf } from "./plot";
import { SeriesLayer } from "./SeriesLayer";

/** Labels cannot keep clear of more markers than this. */
const MOST_AVOIDED = 400;

const within = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);

function Lines({ lines, x, y }: { lines: string[]; x: number; y: number }) {
  return lines.map((line, at) => (
    <text key={at} x={x} y={y + at * LINE_PX}>
      {line}
    </text>
  ));
}

function Axes({ plot: { xaxis, yaxis }, frame }: { plot: Plot; frame: Frame }) {
  const { left, right, top, bottom, width, height, x, y, xTicks, yTicks } = frame;
  const down = (length: number) =>
    xTicks.map(({ value }) => `M${x.toPx(value)} ${bottom}v${length}`).join("");
  const across = (length: number) =>
    yTicks.map(({ value }) => `M${left} ${y.toPx(value)}h${length}`).join("");
  const grid = [
    xaxis.showgrid === false ? "" : down(top - bottom),
    yaxis.showgrid === false ? "" : across(right - left),
  ];
  return (
    <>
      <g fill="none" shape-rendering="crispEdges">
        <path d={grid.join("")} stroke={cssVariable("--plot-grid")} />
        <path
          d={`M${left} ${top}V${bottom}H${right}${down(4)}${across(-4)}`}
          stroke={cssVariable("--edge")}
        />
      </g>
      <g fill={cssVariable("--muted")} text-anchor="middle">
        {xTicks.map(({ value, lines }) => {
          const halfPx = widest(lines) / 2;
          return (
            <Lines
              key={value}
              lines={lines}
              x={within(x.toPx(value), halfPx, width - halfPx)}
              y={bottom + LINE_PX + 1}
            />
          );
        })}
        <g text-anchor="end">
          {yTicks.map(({ value, lines }) => (
            <Lines key={value} lines={lines} x={left - 7} y={y.toPx(value) + 4} />
          ))}
        </g>
      </g>
      <g text-anchor="middle">
        <text x={(left + right) / 2} y={height - 4}>
          {shortened(textOf(xaxis.title), right - left)}
        </text>
        <text transform={`translate(${FONT_PX} ${(top + bottom) / 2}) rotate(-90)`}>
          {shortened(textOf(yaxis.title), bottom - top + 2 * Math.min(top, height - bottom))}
        </text>
      </g>
    </>
  );
}

function Entry({ series, text, left, row }: LegendEntry) {
  const marker = { ...series?.marker, size: within(series?.marker?.size ?? 6, 6, 11) };
  return (
    <g transform={`translate(${left + 2} ${(row + 0.5) * LINE_PX + 1})`}>
      {series?.hasLine && <path d="M0 0h22" {...strokeOf(series.line, series.colour)} />}
      {series?.hasMarkers && (
        <path
          d={markersPath(marker, [[series.hasLine ? 11 : 16, 0]])}
          {...markerPaint(marker, series.colour)}
        />
      )}
      <text x={SWATCH_PX} y={4}>
        {text}
      </text>
    </g>
  );
}

/** The point, and the middle and size of its text, which stays inside the axes. */
function flagOf(annotation: Annotation, frame: Frame) {
  const { ax = -10, ay = -30 } = annotation;
  const at: Pixel = [frame.x.toPx(annotation.x), frame.y.toPx(annotation.y)];
  const lines = linesOf(annotation.text);
  const [width, height] = [widest(lines) + 10, lines.length * LINE_PX + 4];
  const x = within(at[0] + ax, frame.left + width / 2, frame.right - width / 2);
  const y = within(at[1] + ay, frame.top + height / 2, frame.bottom - height / 2);
  return { annotation, at, lines, x, y, width, height };
}

function Flag({ annotation, at, lines, x, y, width, height }: ReturnType<typeof flagOf>) {
  const { standoff = 0, bgcolor = "none", bordercolor, font } = annotation;
  const spared = standoff / (Math.hypot(x - at[0], y - at[1]) || 1);
  const tip: Pixel = [at[0] + (x - at[0]) * spared, at[1] + (y - at[1]) * spared];
  return (
    <g text-anchor="middle" fill={font?.color}>
      <path d={pathThrough([tip, [x, y]])} stroke={bordercolor ?? cssVariable("--muted")} />
      <rect
        x={x - width / 2}
        y={y - height / 2}
        width={width}
        height={height}
        rx={3}
        fill={bgcolor}
        stroke={bordercolor}
      />
      <Lines lines={lines} x={x} y={y - height / 2 + LINE_PX - 2} />
    </g>
  );
}

/** A whole figure, which needs nothing else of the page. `id` is unique in the page. */
export function Drawing({
  plot,
  frame,
  id,
  label,
}: {
  plot: Plot;
  frame: Frame;
  id: string;
  label?: string;
}) {
  const { series, contours, annotations = [] } = plot;
  const { width, height, left, right, top, bottom } = frame;
  const clip = `url(#${id})`;
  const markers = contours.length > 0 ? series.flatMap((one) => pixelsOf(one, frame)) : [];
  const flags = annotations
    .map((annotation) => flagOf(annotation, frame))
    .filter(({ at }) => isInside(frame, at));
  const avoided = [
    ...(markers.length > MOST_AVOIDED ? [] : markers.filter((pixel) => pixel !== null)),
    ...flags.flatMap(({ x, y, width: across }) =>
      [-0.5, -0.25, 0, 0.25, 0.5].flatMap((share) =>
        [-5, 5].map((down): Pixel => [x + share * across, y + down]),
      ),
    ),
  ];
  return (
    <svg
      width={width}
      height={height}
      role="img"
      aria-label={label}
      font-size={FONT_PX}
      font-family={cssVariable("--font")}
      fill={cssVariable("--text")}
    >
      <clipPath id={id}>
        <rect x={left} y={top} width={Math.max(0, right - left)} height={Math.max(0, bottom - top)} />
      </clipPath>
      <Axes plot={plot} frame={frame} />
      <g clip-path={clip}>
        {contours.map((contour, at) => (
          <MapLayer key={at} contour={contour} frame={frame} id={`${id}-${at}`} avoided={avoided} />
        ))}
      </g>
      <g class="scatterlayer">
        {series.map((one, at) => (
          <SeriesLayer key={at} series={one} frame={frame} clip={clip} />
        ))}
      </g>
      {flags.map((flag, at) => (
        <Flag key={at} {...flag} />
      ))}
      {contours[0] && <ColourBar contour={contours[0]} frame={frame} />}
      <g>
        {frame.legend.map((entry, at) => (
          <Entry key={at} {...entry} />
        ))}
      </g>
    </svg>
  );
}
