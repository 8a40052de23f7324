import { render } from "preact";
import { useState } from "preact/hooks";
import type { Figure } from "../api/types";
import { saveFile } from "../ui/save-file";
import { cssVariable } from "../ui/theme";
import { Drawing } from "./Drawing";
import { FONT_PX, frameOf, LINE_PX } from "./frame";
import { readPlot } from "./plot";

/** The same on any screen, and sharp on a printed page. */
const SIZE = { width: 900, height: 540 };
const SHARPNESS = 2;
const MARGIN_PX = 16;
const TITLE_PX = 26;

async function imageOf(figure: Figure): Promise<HTMLImageElement> {
  const plot = readPlot(figure.plot);
  const holder = document.createElement("div");
  render(<Drawing plot={plot} frame={frameOf(plot, SIZE)} id="picture" />, holder);
  const svg = new XMLSerializer().serializeToString(holder.firstChild!);
  render(null, holder);
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  return image;
}

async function savePicture(figure: Figure, captions: string[]): Promise<void> {
  const image = await imageOf(figure);
  const headPx = MARGIN_PX + TITLE_PX + captions.length * LINE_PX + 8;
  const [width, height] = [SIZE.width + 2 * MARGIN_PX, headPx + SIZE.height + MARGIN_PX];
  const canvas = Object.assign(document.createElement("canvas"), {
    width: width * SHARPNESS,
    height: height * SHARPNESS,
  });
  const ctx = canvas.getContext("2d")!;
  ctx.scale(SHARPNESS, SHARPNESS);
  ctx.fillStyle = cssVariable("--panel");
  ctx.fillRect(0, 0, width, height);
  ctx.textBaseline = "top";
  ctx.font = `600 16px ${cssVariable("--font")}`;
  ctx.fillStyle = cssVariable("--text");
  ctx.fillText(figure.title, MARGIN_PX, MARGIN_PX, SIZE.width);
  ctx.font = `${FONT_PX}px ${cssVariable("--font")}`;
  ctx.fillStyle = cssVariable("--muted");
  for (const [at, caption] of captions.entries()) {
    ctx.fillText(caption, MARGIN_PX, MARGIN_PX + TITLE_PX + at * LINE_PX, SIZE.width);
  }
  ctx.drawImage(image, MARGIN_PX, headPx, SIZE.width, SIZE.height);
  const words = `${figure.title} ${captions[0] ?? ""}`.match(/[\p{L}\p{N}]+/gu) ?? [];
  saveFile(canvas.toDataURL(), `${words.join("-").slice(0, 100)}.png`);
}

/** Saves a whole figure as a PNG, under its title and `captions`, which say what it is of. */
export function PictureButton({ figure, captions }: { figure: Figure; captions: string[] }) {
  const [hasFailed, setFailed] = useState(false);
  const save = () =>
    savePicture(figure, captions).then(
      () => setFailed(false),
      () => setFailed(true),
    );
  return (
    <>
      {hasFailed && (
        <span class="field-fault" role="alert">
          The browser could not make the picture.
        </span>
      )}
      <button onClick={save} title={`Save ${figure.title} as a PNG`}>
        Picture
      </button>
    </>
  );
}
