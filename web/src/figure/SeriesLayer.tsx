import { range } from "d3-array";
import { type Frame, isInside, type Pixel, pixelsOf } from "./frame";
import { markerPaint, markersPath, pair, pathThrough, strokeOf } from "./paint";
import type { Series } from "./plot";

/** Beyond so many, markers share their elements, or a long sweep would hold up the page. */
const MOST_MARKER_ELEMENTS = 300;

interface Props {
  series: Series;
  frame: Frame;
  clip: string;
}

const present = (pixels: (Pixel | null)[]) => pixels.filter((pixel) => pixel !== null);

function errorBars({ y: values, error_y }: Series, pixels: (Pixel | null)[], { y }: Frame): string {
  const capPx = error_y?.width ?? 4;
  const bar = (pixel: Pixel | null, at: number) => {
    const error = error_y?.array?.[at];
    if (!pixel || !error) return "";
    const [low, high] = [y.toPx(values[at]! - error), y.toPx(values[at]! + error)];
    const cap = (heightPx: number) => (capPx ? `M${pair([pixel[0] - capPx, heightPx])}h${2 * capPx}` : "");
    return `M${pair([pixel[0], low])}V${high.toFixed(1)}${cap(low)}${cap(high)}`;
  };
  return pixels.map(bar).join("");
}

export function SeriesLayer({ series, frame, clip }: Props) {
  const { colour, error_y: errors, marker } = series;
  const pixels = pixelsOf(series, frame);
  const marked = series.hasMarkers ? present(pixels).filter((pixel) => isInside(frame, pixel)) : [];
  const share = Math.max(1, Math.ceil(marked.length / MOST_MARKER_ELEMENTS));
  return (
    <g>
      <g clip-path={clip} fill="none">
        {errors && (
          <path
            d={errorBars(series, pixels, frame)}
            {...strokeOf({ color: errors.color, width: errors.thickness }, colour)}
          />
        )}
        {series.hasLine && (
          <path d={pathThrough(pixels)} stroke-linejoin="round" {...strokeOf(series.line, colour)} />
        )}
      </g>
      <g {...markerPaint(marker, colour)}>
        {range(0, marked.length, share).map((from) => (
          <path key={from} class="point" d={markersPath(marker, marked.slice(from, from + share))} />
        ))}
      </g>
    </g>
  );
}
