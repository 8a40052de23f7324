/** A mark for each colour, as a path about the origin, so that no curve is told by colour alone. */
export const SHAPES = [
  "M-3.8 0a3.8 3.8 0 1 0 7.6 0a3.8 3.8 0 1 0-7.6 0",
  "M0-4.5L4.5 3.5H-4.5z",
  "M-3.4-3.4h6.8v6.8h-6.8z",
  "M0-5L4 0L0 5L-4 0z",
  "M0 4.5L4.5-3.5H-4.5z",
];

const outlines = new Map<string, Path2D>();

/** Fills one of the few paths of the legends, which is parsed only once. */
export function fillShape(ctx: CanvasRenderingContext2D, path: string): void {
  if (!outlines.has(path)) outlines.set(path, new Path2D(path));
  ctx.fill(outlines.get(path)!);
}
