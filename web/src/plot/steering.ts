import { between, confine, spanS, type TimeRange } from "./range";

/** How the wheel, fingers, keys and buttons move a view. Positions are fractions of its width. */
export interface Steering {
  move(from: number, to: number): void;
  fit(): void;
  isFitted: boolean;
  isWidest: boolean;
  /** A rolling view zooms about its newest sample. */
  keepsEnd?: boolean;
}

/** A factor below 1 zooms in. */
export function zoomAbout({ move, keepsEnd }: Steering, at: number, factor: number): void {
  const anchor = keepsEnd ? 1 : at;
  move(anchor * (1 - factor), anchor + (1 - anchor) * factor);
}

export interface Bounds {
  extent: TimeRange;
  periodS: number;
  /** What shows without a zoom, if not the whole extent. */
  home?: TimeRange;
}

/** Makes a view of any zoom that was asked for. A zoom of null is the view at home. */
export function steer(asked: TimeRange | null, bounds: Bounds, onZoom: (zoom: TimeRange | null) => void) {
  const { extent, periodS, home } = bounds;
  const allowed = (range: TimeRange) => confine(range, extent, periodS) ?? (home ? extent : null);
  const zoom = asked && allowed(asked);
  const view = zoom ?? home ?? extent;
  const steering: Steering = {
    move: (from, to) => onZoom(allowed(between(view, from, to))),
    fit: () => onZoom(null),
    isFitted: zoom === null,
    isWidest: spanS(view) >= spanS(extent),
  };
  return { view, zoom, steering };
}
