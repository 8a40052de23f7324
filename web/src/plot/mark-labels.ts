import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";

const HEIGHT_PX = 16;
const PADDING_PX = 3;
const GAP_PX = 3;

/** A point of the canvas, and the side of it on which a label would stand: -1 left or above, 1 right or below. */
export type Spot = [x: number, y: number, across: -1 | 0 | 1, down: -1 | 0 | 1];

export interface Label {
  text: string;
  colour: string;
  isStrong: boolean;
  /** The best first. */
  spots: Spot[];
}

export type Place = [x: number, y: number];

type Box = { left: number; top: number; width: number; height: number };

const overlap = (a: Box, b: Box) =>
  a.left < b.left + b.width &&
  b.left < a.left + a.width &&
  a.top < b.top + b.height &&
  b.top < a.top + a.height;

/** Writes each label at the free spot where it hides the least `ink`, or else slides it to a free place. */
export function writeLabels({ ctx, bbox }: uPlot, labels: Label[], ink: Place[]): void {
  const px = devicePixelRatio;
  const taken: Box[] = [];
  const inside = (box: Box): Box => ({
    ...box,
    left: Math.max(bbox.left, Math.min(box.left, bbox.left + bbox.width - box.width)),
    top: Math.max(bbox.top, Math.min(box.top, bbox.top + bbox.height - box.height)),
  });
  ctx.textAlign = "left";
  ctx.textBaseline = "middle";
  for (const { text, colour, isStrong, spots } of labels) {
    ctx.font = `${isStrong ? 600 : 400} ${(isStrong ? 13 : 12) * px}px ${cssVariable("--font")}`;
    const [width, height] = [ctx.measureText(text).width + 2 * PADDING_PX * px, HEIGHT_PX * px];
    const wanted = spots.map(([x, y, across, down]): Box => ({
      left: x + (across * (width + 2 * GAP_PX * px) - width) / 2,
      top: y + (down * (height + 2 * GAP_PX * px) - height) / 2,
      width,
      height,
    }));
    const fitting = wanted.filter((box) => inside(box).left === box.left && inside(box).top === box.top);
    const first = inside(wanted[0]!);
    const slid = [0, 1, -1, 2, -2, 3, -3].map((rows) => inside({ ...first, top: first.top + rows * height }));
    const hidden = (box: Box) =>
      ink.filter(([left, top]) => overlap(box, { left, top, width: 0, height: 0 })).length;
    const box = [...fitting.toSorted((a, b) => hidden(a) - hidden(b)), ...slid].find(
      (free) => !taken.some((other) => overlap(free, other)),
    );
    if (!box) continue;
    taken.push(box);
    ctx.globalAlpha = 0.85;
    ctx.fillStyle = cssVariable("--panel");
    ctx.fillRect(box.left, box.top, width, height);
    ctx.globalAlpha = 1;
    ctx.fillStyle = cssVariable(colour);
    ctx.fillText(text, box.left + PADDING_PX * px, box.top + height / 2 + px);
  }
}
