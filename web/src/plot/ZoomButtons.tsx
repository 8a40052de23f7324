import { type Steering, zoomAbout } from "./steering";

const action = (label: string, symbol: string, disabled: boolean, onClick: () => void) => (
  <button title={label} aria-label={label} disabled={disabled} onClick={onClick}>
    {symbol}
  </button>
);

export function ZoomButtons({ steering }: { steering: Steering }) {
  const { move, fit, isFitted, isWidest } = steering;
  return (
    <div class="segments" role="group" aria-label="Zoom">
      {action("Pan left", "←", isWidest, () => move(-0.5, 0.5))}
      {action("Pan right", "→", isWidest, () => move(0.5, 1.5))}
      {action("Zoom out", "−", isWidest, () => zoomAbout(steering, 0.5, 2))}
      {action("Zoom in", "+", false, () => zoomAbout(steering, 0.5, 0.5))}
      <button disabled={isFitted} onClick={fit}>
        Fit
      </button>
    </div>
  );
}
