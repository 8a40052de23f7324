import { claimTouch } from "../plot/gestures";
import { clamp, spanS, type TimeRange } from "../plot/range";
import { timeLabel, type TimeUnit } from "../plot/time-axis";
import type { Cursors } from "./layout";

const NAMES = ["A", "B"];
/** An arrow key moves by one sample, and with Shift by this share of the view. */
const STRIDE = 0.02;

interface Props {
  cursors: Cursors;
  view: TimeRange;
  periodS: number;
  timeUnit: TimeUnit;
  onMove(cursors: Cursors): void;
}

/** Two lines to drag or to move by key. One outside the view waits at its edge. */
export function CursorHandles({ cursors, view, periodS, timeUnit, onMove }: Props) {
  return cursors.map((timeS, index) => {
    const at = (timeS - view.fromS) / spanS(view);
    const isOutside = at < -1e-9 || at > 1 + 1e-9;
    const moveTo = (toS: number) => onMove(cursors.with(index, clamp(toS, view.fromS, view.toS)) as Cursors);

    function drag(event: PointerEvent) {
      const handle = event.currentTarget as HTMLElement;
      if (!handle.hasPointerCapture(event.pointerId)) return;
      const { left, width } = handle.parentElement!.getBoundingClientRect();
      moveTo(view.fromS + ((event.clientX - left) / width) * spanS(view));
    }

    function press(event: KeyboardEvent) {
      const strideS = Math.max(STRIDE * spanS(view), periodS);
      const stepS = event.shiftKey ? strideS : periodS;
      const targets: Record<string, number> = {
        ArrowLeft: timeS - stepS,
        ArrowRight: timeS + stepS,
        PageDown: timeS - strideS,
        PageUp: timeS + strideS,
        Home: view.fromS,
        End: view.toS,
      };
      const toS = targets[event.key];
      if (toS === undefined || event.altKey) return;
      event.preventDefault();
      moveTo(toS);
    }

    return (
      <div
        key={index}
        class={isOutside ? "cursor outside" : "cursor"}
        style={{ left: `${clamp(at, 0, 1) * 100}%` }}
        role="slider"
        tabIndex={0}
        aria-label={`Cursor ${NAMES[index]}`}
        aria-valuemin={Math.min(view.fromS, timeS)}
        aria-valuemax={Math.max(view.toS, timeS)}
        aria-valuenow={timeS}
        aria-valuetext={timeLabel(timeS, periodS, timeUnit)}
        onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
        onPointerMove={drag}
        onTouchMove={claimTouch}
        onKeyDown={press}
      >
        <i />
        <b>
          {isOutside && at < 0 && "‹"}
          {NAMES[index]}
          {isOutside && at > 0 && "›"}
        </b>
      </div>
    );
  });
}
