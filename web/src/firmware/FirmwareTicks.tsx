import { useState } from "preact/hooks";
import type { BenchView } from "../api/types";
import { firmwareLabel, shortHash } from "../format/labels";
import { Badge } from "../ui/Badge";
import { Link } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { misfit } from "./choice";
import "./firmware.css";
import { useImages } from "./use-images";

const FIRST_IMAGES = 6;
const NOTE_CHARACTERS = 60;

interface Props {
  bench: BenchView;
  /** Controllers' names and images' hashes, in the order in which they were ticked. */
  ticked: string[];
  most: number;
  onChange(ticked: string[]): void;
}

/** Several of the firmwares that a bench can run. */
export function FirmwareTicks({ bench, ticked, most, onChange }: Props) {
  const library = useImages();
  const [showsAll, setShowsAll] = useState(false);
  const images = (library.data ?? []).filter((image) => misfit(image, bench) === null);
  const listed = images.filter(({ sha256 }, at) => showsAll || at < FIRST_IMAGES || ticked.includes(sha256));
  const choices = [
    ...bench.controllers.map((name) => ({ choice: name, name, detail: "built in" })),
    ...listed.map(({ sha256, firmware, note }) => ({
      choice: sha256,
      name: firmwareLabel(firmware),
      detail: [`image ${shortHash(sha256)}`, note.slice(0, NOTE_CHARACTERS)].filter(Boolean).join(" · "),
    })),
  ];
  // One that has left the library meanwhile stays in sight until it is unticked.
  const gone = ticked
    .filter((own) => !choices.some(({ choice }) => choice === own))
    .map((choice) => ({ choice, name: shortHash(choice), detail: "no longer there" }));

  const toggle = (choice: string) =>
    onChange(ticked.includes(choice) ? ticked.filter((other) => other !== choice) : [...ticked, choice]);
  return (
    <fieldset class="firmware-ticks">
      <legend>Firmwares</legend>
      {[...choices, ...gone].map(({ choice, name, detail }) => (
        <label key={choice}>
          <input
            type="checkbox"
            checked={ticked.includes(choice)}
            disabled={ticked.length >= most && !ticked.includes(choice)}
            onChange={() => toggle(choice)}
          />
          <span>
            <b>{name}</b> <span class="muted">{detail}</span>
          </span>
          {ticked[0] === choice && <Badge tone="active">Reference</Badge>}
        </label>
      ))}
      {listed.length < images.length && (
        <button onClick={() => setShowsAll(true)}>Show all {images.length} images</button>
      )}
      {library.error && <LoadState of={library} />}
      {library.data && choices.length < 2 && (
        <p class="muted">
          {bench.image_board === null ? (
            "This bench cannot change its DUT's firmware. Run the plan with each firmware in turn, and compare those runs."
          ) : (
            <>
              Add two images for the board {bench.image_board} under <Link to="/firmware">Firmware</Link>.
            </>
          )}
        </p>
      )}
    </fieldset>
  );
}
