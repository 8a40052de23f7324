import { clamp } from "./range";
import { type Steering, zoomAbout } from "./steering";

const WHEEL_DOUBLES_IN_PX = 300;
const WHEEL_LINE_PX = 33;
/** A wheel that has just scrolled the page goes on doing so when a plot comes under the pointer. */
const SCROLL_LATCH_MS = 300;
const KEY_PAN = 0.1;

let scrolledAtMs = -Infinity;
addEventListener(
  "scroll",
  ({ target, timeStamp }) => {
    if (target === document.querySelector("main")) scrolledAtMs = timeStamp;
  },
  { capture: true, passive: true },
);

export function onWheel(event: WheelEvent, steering: Steering, at: number, widthPx: number): void {
  const unitPx = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PX;
  const [acrossPx, downPx] = [event.deltaX * unitPx, event.deltaY * unitPx];
  const pans = event.shiftKey || Math.abs(acrossPx) > Math.abs(downPx);
  const isForPage = event.timeStamp - scrolledAtMs < SCROLL_LATCH_MS || (steering.isWidest && downPx > 0);
  // With Ctrl it is a touchpad's pinch, which would otherwise zoom Stop off the screen.
  if (isForPage && !event.ctrlKey) return;
  event.preventDefault();
  const shift = (acrossPx || downPx) / widthPx;
  if (pans) steering.move(shift, 1 + shift);
  else zoomAbout(steering, at, 2 ** clamp(downPx / WHEEL_DOUBLES_IN_PX, -1, 1));
}

export function onKey(event: KeyboardEvent, steering: Steering): void {
  const zoomIn = () => zoomAbout(steering, 0.5, 0.5);
  const zoomOut = () => zoomAbout(steering, 0.5, 2);
  const actions: Record<string, () => void> = {
    ArrowLeft: () => steering.move(-KEY_PAN, 1 - KEY_PAN),
    ArrowRight: () => steering.move(KEY_PAN, 1 + KEY_PAN),
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    "0": steering.fit,
  };
  const action = actions[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

/** Chromium takes any quick drag that is not claimed for a fling, and spends the next tap on ending it. */
export function claimTouch(event: TouchEvent): void {
  if (event.cancelable) event.preventDefault();
}

/** Keeps what was under each of two fingers under it. */
export function onPinch(steering: Steering, still: number, movedFrom: number, movedTo: number): void {
  const factor = (movedFrom - still) / (movedTo - still);
  if (factor > 0 && Number.isFinite(factor)) zoomAbout(steering, still, factor);
}
