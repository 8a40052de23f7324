import { fillShape } from "../plot/shapes";
import { saveFile } from "../ui/save-file";
import { cssVariable } from "../ui/theme";

const MARGIN_PX = 12;
const CAPTION_PX = 30;
const PARTS = ".scope-status, .scope-body, .panel-foot";
const LEFT_OUT = ".scope-status b, .scope-bar, .tools, .unseen, .pointer-layer";

function paintText(ctx: CanvasRenderingContext2D, text: Text): void {
  const { fontStyle, fontWeight, fontSize, fontFamily, color } = getComputedStyle(text.parentElement!);
  ctx.font = `${fontStyle} ${fontWeight} ${fontSize} ${fontFamily}`;
  ctx.fillStyle = color;
  const range = document.createRange();
  // Word by word, as a line may have been broken between any two.
  for (const { 0: word, index } of text.data.matchAll(/\S+/g)) {
    range.setStart(text, index);
    range.setEnd(text, index + word.length);
    const { left, top, height } = range.getBoundingClientRect();
    if (height > 0) ctx.fillText(word, left, top + height / 2 + 1);
  }
}

function paintPath(ctx: CanvasRenderingContext2D, path: SVGPathElement): void {
  const { a, b, c, d, e, f } = path.getScreenCTM()!;
  ctx.save();
  ctx.transform(a, b, c, d, e, f);
  ctx.fillStyle = getComputedStyle(path).fill;
  fillShape(ctx, path.getAttribute("d")!);
  ctx.restore();
}

/** Copies what the page shows, so that a picture cannot say anything else. */
function paint(ctx: CanvasRenderingContext2D, node: Node): void {
  if (node instanceof Text) return paintText(ctx, node);
  if (!(node instanceof Element) || node.matches(LEFT_OUT) || !node.checkVisibility()) return;
  if (node instanceof SVGPathElement) return paintPath(ctx, node);
  const { left, top, width, height } = node.getBoundingClientRect();
  ctx.fillStyle = getComputedStyle(node).backgroundColor;
  ctx.fillRect(left, top, width, height);
  if (node instanceof HTMLCanvasElement) ctx.drawImage(node, left, top, width, height);
  node.childNodes.forEach((child) => paint(ctx, child));
}

/** Saves a scope's panel as a PNG, with its legends, readings and notes, and without its controls. */
export function savePicture(panel: Element, caption: string): void {
  const parts = [...panel.querySelectorAll(PARTS)];
  // A table that scrolls on a narrow screen is whole in the picture.
  const widths = [panel, ...panel.querySelectorAll("table")].map(({ clientWidth }) => clientWidth);
  const width = Math.max(...widths) + MARGIN_PX;
  const height = parts.reduce((sum, part) => sum + part.clientHeight, CAPTION_PX + MARGIN_PX);
  const canvas = Object.assign(document.createElement("canvas"), {
    width: width * devicePixelRatio,
    height: height * devicePixelRatio,
  });
  const ctx = canvas.getContext("2d")!;
  ctx.scale(devicePixelRatio, devicePixelRatio);
  ctx.fillStyle = cssVariable("--panel");
  ctx.fillRect(0, 0, width, height);
  ctx.textBaseline = "middle";
  ctx.font = `600 14px ${cssVariable("--font")}`;
  ctx.fillStyle = cssVariable("--text");
  ctx.fillText(caption, MARGIN_PX, CAPTION_PX / 2 + 2, width - 2 * MARGIN_PX);

  ctx.translate(0, CAPTION_PX);
  for (const part of parts) {
    const { left, top } = part.getBoundingClientRect();
    ctx.save();
    ctx.translate(-left, -top);
    for (const scrolled of part.querySelectorAll(".scroll")) scrolled.scrollLeft = 0;
    paint(ctx, part);
    ctx.restore();
    ctx.translate(0, part.clientHeight);
  }
  const name = caption.replaceAll(/[^\p{L}\p{N}]+/gu, "-").slice(0, 100);
  saveFile(canvas.toDataURL(), `${name}.png`);
}
