import type { BenchView, ImageInfo } from "../api/types";
import { firmwareLabel, shortHash } from "../format/labels";
import { feed } from "../live/feed";
import { Notice } from "../ui/Notice";
import { misfit } from "./choice";
import "./firmware.css";
import { useImages } from "./use-images";

const PROBLEM_ID = "firmware-problem";
const NOTE_CHARACTERS = 40;

function ImageOption({ image, bench }: { image: ImageInfo; bench: BenchView }) {
  const why = misfit(image, bench);
  const remark = why ?? image.note.slice(0, NOTE_CHARACTERS);
  return (
    <option value={image.sha256} disabled={why !== null}>
      {[firmwareLabel(image.firmware), shortHash(image.sha256), remark].filter(Boolean).join(" · ")}
    </option>
  );
}

interface Props {
  value: string | undefined;
  /** Why the server refuses this choice. */
  problem?: string;
  /** What it means to choose none, where that is possible on any bench. */
  unchosen?: string;
  onChoose(choice: string | undefined): void;
}

export function FirmwareChoice({ value, problem, unchosen, onChoose }: Props) {
  const library = useImages();
  const bench = feed.lastSeen.value;
  if (!bench) return null;
  const { controllers } = bench;
  const images = library.data ?? [];
  // A list that lacked the choice would show another in its place.
  const unlisted = value && !controllers.includes(value) && !images.some(({ sha256 }) => sha256 === value);
  return (
    <>
      <label class="firmware-choice">
        <span>Firmware</span>
        <select
          value={value ?? ""}
          aria-invalid={problem !== undefined}
          aria-describedby={problem && PROBLEM_ID}
          onChange={(event) => onChoose(event.currentTarget.value || undefined)}
        >
          {(unchosen || controllers.length === 0) && (
            <option value="">{unchosen ?? "What the DUT runs"}</option>
          )}
          {controllers.length > 0 && (
            <optgroup label="Built in">
              {controllers.map((name) => (
                <option key={name} value={name}>
                  {name}
                </option>
              ))}
            </optgroup>
          )}
          {images.length > 0 && (
            <optgroup label="Images, flashed before the run">
              {images.map((image) => (
                <ImageOption key={image.sha256} image={image} bench={bench} />
              ))}
            </optgroup>
          )}
          {unlisted && <option value={value}>Image {shortHash(value)}</option>}
        </select>
      </label>
      {problem && <Notice id={PROBLEM_ID}>{problem}</Notice>}
    </>
  );
}
