import { useLayoutEffect, useState } from "preact/hooks";
import { stopper, type StopState } from "../live/stop";
import { EscapeKey } from "./escape";
import { closePopup, openPopups } from "./popups";

const FEEDBACK: Partial<Record<StopState, string>> = { sending: "Sending stop…", accepted: "Stop accepted" };
/** Only the hint is this late. A press looks at the page itself. */
const HINT_EVERY_MS = 100;

const escapeKey = new EscapeKey({ openPopups, closePopup, stop: () => void stopper.stop("escape") });
const stopByButton = () => stopper.stop("button");

function onKeyDown(event: KeyboardEvent) {
  if (event.key !== "Escape") return escapeKey.otherInput();
  event.preventDefault();
  if (escapeKey.down(event.repeat) === "closed") event.stopImmediatePropagation();
}

// From the moment that the script runs, and before anything else on the page: drawing comes later.
addEventListener("keydown", onKeyDown, { capture: true });
addEventListener("keyup", () => escapeKey.up(), { capture: true });
addEventListener("pointerdown", () => escapeKey.otherInput(), { capture: true });

/** True while a pop-up would take the key. */
function useIsEscapeTaken(): boolean {
  const [isTaken, setTaken] = useState(false);
  useLayoutEffect(() => {
    const hint = setInterval(() => setTaken(escapeKey.takers().length > 0), HINT_EVERY_MS);
    return () => clearInterval(hint);
  }, []);
  return isTaken;
}

export function StopButton() {
  const isTaken = useIsEscapeTaken();
  return (
    <div class="stop">
      <span role="status">{FEEDBACK[stopper.state.value]}</span>
      {/* A hurried press that slides off the button makes no click. A second stop does no harm. */}
      <button
        aria-label="Stop"
        aria-keyshortcuts="Escape"
        title={isTaken ? "Escape closes the open pop-up first. Press it twice to stop." : undefined}
        onPointerDown={stopByButton}
        onClick={stopByButton}
      >
        STOP <kbd class={isTaken ? "twice" : undefined}>{isTaken ? "Esc ×2" : "Esc"}</kbd>
      </button>
    </div>
  );
}
