import { useId, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Figure } from "../api/types";
import { theme } from "../ui/theme";
import { Drawing } from "./Drawing";
import "./figure.css";
import { type Frame, frameOf, type Pixel, type Size, type Zoom } from "./frame";
import { describe, linesOf, type Plot, readPlot } from "./plot";
import type { Range, Scale } from "./scale";
import { afterKey, nearest, type Target, targetsOf } from "./targets";

/** Half of a finger's target. */
const REACH_PX = 22;
const LEAST_DRAG_PX = 12;

interface Props {
  figure: Figure;
  /** Gets the `customdata` of a point that has one, on a click or Enter. */
  onPoint?(customdata: unknown): void;
}

function pixelOf({ currentTarget, clientX, clientY }: MouseEvent): Pixel {
  const { left, top } = (currentTarget as Element).getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** None for a drag that is only an unsteady click. A thin one zooms one axis. */
function zoomTo({ x, y }: Frame, [from, to]: [Pixel, Pixel]): Zoom | undefined {
  const isLong = (axis: 0 | 1) => Math.abs(to[axis] - from[axis]) >= LEAST_DRAG_PX;
  const range = (scale: Scale, axis: 0 | 1) => {
    const ends = isLong(axis) ? [from[axis], to[axis]] : [scale.along(0), scale.along(1)];
    return ends.map(scale.fromPx).toSorted((a, b) => a - b) as Range;
  };
  return isLong(0) || isLong(1) ? { x: range(x, 0), y: range(y, 1) } : undefined;
}

const inPx = (place: object) =>
  Object.entries(place)
    .map(([name, px]) => `${name}:${px}px`)
    .join(";");

function Reading({ target: { pixel, label }, size }: { target: Target; size: Size }) {
  const [x, y] = pixel;
  const side = x < size.width / 2 ? { left: x + 12 } : { right: size.width - x + 12 };
  const end = y < size.height / 2 ? { top: y + 8 } : { bottom: size.height - y + 8 };
  return (
    <>
      <div class="figure-ring" style={inPx({ left: x, top: y })} />
      <div class="figure-reading" style={inPx({ ...side, ...end })}>
        {linesOf(label).map((line, at) => (
          <div key={at}>{line}</div>
        ))}
      </div>
    </>
  );
}

function Selection({ drag: [[x0, y0], [x1, y1]] }: { drag: [Pixel, Pixel] }) {
  const place = `left:${Math.min(x0, x1)}px;top:${Math.min(y0, y1)}px`;
  return (
    <div
      class="figure-selection"
      style={`${place};width:${Math.abs(x1 - x0)}px;height:${Math.abs(y1 - y0)}px`}
    />
  );
}

function Chart({
  title,
  plot,
  size,
  onPoint,
}: { title: string; plot: Plot; size: Size } & Pick<Props, "onPoint">) {
  const id = useId();
  const [zoom, setZoom] = useState<Zoom>();
  const [drag, setDrag] = useState<[Pixel, Pixel]>();
  const [pointed, setPointed] = useState<Target>();
  const frame = useMemo(() => frameOf(plot, size, zoom), [plot, size, zoom]);
  const targets = useMemo(() => targetsOf(plot, frame), [frame]);
  // The same element again is not drawn again, so pointing costs nothing.
  const drawing = useMemo(
    () => <Drawing plot={plot} frame={frame} id={id} label={describe(title, plot)} />,
    [frame, theme.value],
  );
  const target = pointed && targets.includes(pointed) ? pointed : undefined;
  const opens = (one?: Target): one is Target => Boolean(onPoint) && (one?.customdata ?? "") !== "";

  function press(event: PointerEvent) {
    // A finger scrolls the page instead.
    if (event.pointerType !== "mouse" || event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    setDrag([pixelOf(event), pixelOf(event)]);
  }
  function move(event: PointerEvent) {
    if (drag) setDrag([drag[0], pixelOf(event)]);
    else setPointed(nearest(targets, pixelOf(event), REACH_PX));
  }
  function click(event: MouseEvent) {
    setDrag(undefined);
    const zoomed = drag && zoomTo(frame, [drag[0], pixelOf(event)]);
    if (zoomed) return setZoom(zoomed);
    const clicked = nearest(targets, pixelOf(event), REACH_PX);
    setPointed(clicked);
    if (opens(clicked)) onPoint?.(clicked.customdata);
  }
  function key(event: KeyboardEvent) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter" && opens(target)) onPoint?.(target.customdata);
    const next = afterKey(targets, target, event.key);
    if (!next) return;
    event.preventDefault();
    setPointed(next);
  }

  return (
    <>
      <div
        class={opens(target) ? "figure-area opens" : "figure-area"}
        role="application"
        aria-label={`Points of the figure. The arrow keys go through them${onPoint ? ", and Enter opens one" : ""}.`}
        tabIndex={0}
        onPointerDown={press}
        onPointerMove={move}
        onPointerCancel={() => setDrag(undefined)}
        onPointerLeave={({ pointerType }) => pointerType === "mouse" && setPointed(undefined)}
        onClick={click}
        onKeyDown={key}
        onBlur={() => setPointed(undefined)}
      >
        {drawing}
        {drag && zoomTo(frame, drag) && <Selection drag={drag} />}
        <div aria-live="polite">{target && <Reading target={target} size={size} />}</div>
      </div>
      {zoom && (
        <button class="figure-whole" onClick={() => setZoom(undefined)}>
          Show all
        </button>
      )}
    </>
  );
}

/** Draws a figure of the server's as SVG, at the size that the class `figure` has. */
export function FigureView({ figure, onPoint }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Size>();
  const plot = useMemo(() => readPlot(figure.plot), [figure.plot]);
  useLayoutEffect(() => {
    const element = box.current!;
    const measure = () => {
      const { clientWidth: width, clientHeight: height } = element;
      setSize((old) => (old?.width === width && old.height === height ? old : { width, height }));
    };
    measure();
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={box} class="figure">
      {size && size.width > 0 && (
        <Chart key={figure.title} title={figure.title} plot={plot} size={size} onPoint={onPoint} />
      )}
    </div>
  );
}
