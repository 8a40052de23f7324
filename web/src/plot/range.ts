import { typed } from "../format/number";

export interface TimeRange {
  fromS: number;
  toS: number;
}

export type ValueRange = [low: number, high: number];

const FEWEST_SAMPLES = 8;
/** Beyond any time or value of a bench, and far from where sums overflow. */
export const LARGEST = 1e12;

export const spanS = ({ fromS, toS }: TimeRange) => toS - fromS;

export const clamp = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);

/** Keeps a view inside its trace and a few samples wide. Null stands for all of the trace. */
export function confine(view: TimeRange, extent: TimeRange, periodS: number): TimeRange | null {
  const widthS = Math.max(spanS(view), FEWEST_SAMPLES * periodS);
  if (widthS >= spanS(extent) - periodS / 2) return null;
  const centredS = (view.fromS + view.toS - widthS) / 2;
  const fromS = clamp(centredS, extent.fromS, extent.toS - widthS);
  return { fromS, toS: fromS + widthS };
}

/** A view between two fractions of this one: 0.25 to 0.75 zooms in, 0.5 to 1.5 pans right. */
export function between(view: TimeRange, from: number, to: number): TimeRange {
  return { fromS: view.fromS + from * spanS(view), toS: view.fromS + to * spanS(view) };
}

/** The vertical range for some data, with air around it. */
export function valueRange(low: number, high: number, leastSpan: number): ValueRange {
  // Any narrower, and the labels would need more digits than the axis has room for.
  const span = Math.max(high - low, leastSpan, Math.abs(high) * 1e-4) || 1;
  const step = 10 ** Math.floor(Math.log10(span)) / 4;
  const middle = (low + high) / 2;
  // Whole steps keep a live axis still while the data only trembles.
  return [Math.floor((middle - span * 0.55) / step) * step, Math.ceil((middle + span * 0.55) / step) * step];
}

/** A number from a link, which may hold anything. */
export function readNumber(text = ""): number | undefined {
  return text.trim() !== "" && Math.abs(Number(text)) <= LARGEST ? Number(text) : undefined;
}

export function readRange(texts: string[]): TimeRange | null {
  const [fromS, toS] = texts.map((text) => readNumber(text));
  return fromS !== undefined && toS !== undefined && fromS < toS ? { fromS, toS } : null;
}

export const rangeTexts = (range: TimeRange | null) => (range ? [range.fromS, range.toS].map(typed) : []);
