import { useRef, useState } from "preact/hooks";
import { claimTouch, onKey, onPinch, onWheel } from "./gestures";
import { clamp } from "./range";
import type { Steering } from "./steering";

/** Less than this is a click or a tap that slipped. */
const LEAST_DRAG_PX = 6;

/** Positions are fractions of the layer's width. */
interface Props {
  label: string;
  steering: Steering;
  /** The height of the axis at its foot, where a drag pans. */
  axisPx: number;
  hover: number | null;
  onHover(at: number | null): void;
  title?: string;
}

function place(event: MouseEvent) {
  const { left, width, bottom } = (event.currentTarget as HTMLElement).getBoundingClientRect();
  const at = (event.clientX - left) / width;
  return { at, inside: clamp(at, 0, 1), widthPx: width, abovePx: bottom - event.clientY };
}

/** Lies over a plot, and takes the mouse, the wheel, fingers and keys. */
export function PointerLayer({ label, steering, axisPx, hover, onHover, title }: Props) {
  const [anchor, setAnchor] = useState<number | null>(null);
  const panning = useRef(new Map<number, { at: number; abovePx: number; hasMoved: boolean }>()).current;

  function press(event: PointerEvent) {
    if (event.button > 1) return;
    const { at, inside, abovePx } = place(event);
    (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
    const pans = event.pointerType === "touch" || event.button === 1 || event.shiftKey || abovePx < axisPx;
    if (pans) panning.set(event.pointerId, { at, abovePx, hasMoved: false });
    else setAnchor(inside);
    onHover(inside);
  }

  function drag(event: PointerEvent) {
    const { at, inside, widthPx, abovePx } = place(event);
    const own = panning.get(event.pointerId);
    if (!own) return onHover(inside);
    const other = [...panning.values()].find((pointer) => pointer !== own);
    const acrossPx = Math.abs(at - own.at) * widthPx;
    const scrollsPage = event.pointerType === "touch" && !other && acrossPx < Math.abs(abovePx - own.abovePx);
    if (!own.hasMoved && (acrossPx < LEAST_DRAG_PX || scrollsPage)) return;
    if (other) onPinch(steering, other.at, own.at, at);
    else steering.move(own.at - at, 1 + own.at - at);
    panning.set(event.pointerId, { at, abovePx, hasMoved: true });
    onHover(null);
  }

  function claimPan(event: TouchEvent) {
    if (panning.size > 1 || [...panning.values()].some(({ hasMoved }) => hasMoved)) claimTouch(event);
  }

  function end({ pointerId }: PointerEvent) {
    panning.delete(pointerId);
    // The finger that is left of a pinch must not pan as it lifts.
    for (const pointer of panning.values()) pointer.hasMoved = false;
    setAnchor(null);
  }

  function release(event: PointerEvent) {
    const { inside, widthPx } = place(event);
    if (anchor !== null && Math.abs(inside - anchor) * widthPx >= LEAST_DRAG_PX) {
      steering.move(Math.min(anchor, inside), Math.max(anchor, inside));
    }
    end(event);
  }

  const from = anchor ?? hover ?? 0;
  return (
    <div
      class="pointer-layer"
      role="application"
      aria-label={`${label}: left and right pan, plus and minus zoom, 0 fits`}
      tabIndex={0}
      title={title}
      onPointerDown={press}
      onPointerMove={drag}
      onTouchMove={claimPan}
      onPointerUp={release}
      onPointerCancel={end}
      // What a finger has tapped stays readable once it is out of the way.
      onPointerLeave={({ pointerType }) => pointerType === "touch" || onHover(null)}
      onBlur={() => onHover(null)}
      onWheel={(event) => onWheel(event, steering, place(event).inside, place(event).widthPx)}
      onKeyDown={(event) => onKey(event, steering)}
      onDblClick={steering.fit}
    >
      {hover !== null && (
        <div
          class="hover-line"
          style={{
            left: `${Math.min(from, hover) * 100}%`,
            width: `${Math.abs(hover - from) * 100}%`,
            bottom: `${axisPx}px`,
          }}
        />
      )}
      <div class="axis-grip" style={{ height: `${axisPx}px` }} />
    </div>
  );
}
