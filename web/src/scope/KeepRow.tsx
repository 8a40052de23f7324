import { useState } from "preact/hooks";
import { api } from "../api/client";
import { ApiError } from "../api/request";
import { useAction } from "../api/use-action";
import { firmwareLabel } from "../format/labels";
import { counted } from "../format/number";
import { encodeFrame, lengthOf } from "../live/frame";
import { cut } from "../live/recording";
import type { TimeRange } from "../plot/range";
import { timeUnitFor } from "../plot/time-axis";
import { Link, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { describeSamples } from "./analysis";
import { describeShot, describeSource, type Take } from "./take";

const MOST_MIB = 40;
const MOST_NAME_CHARACTERS = 100;
const MOST_NOTE_CHARACTERS = 500;

interface Props {
  bench: string;
  take: Take;
  range: TimeRange;
}

/** Stores every channel of a frozen take as a run. */
export function KeepRow({ bench, take, range }: Props) {
  const [name, setName] = useState(
    take.shot?.triggered ? `${take.shot.trigger.channel} edge` : "live stream",
  );
  const [kept, setKept] = useState<{ id: number; of: string }>();
  const { pending, refusal, perform } = useAction();
  const { recording, journal, shot, endedAt } = take;
  const { channels, originS, gaps } = recording;
  const frame = cut(
    recording,
    range,
    channels.map((channel) => channel.name),
  );
  const samples = describeSamples(frame, timeUnitFor(range));
  const isKept = kept?.of === samples;

  async function keep() {
    const bytes = encodeFrame(frame);
    // The server would hang up in mid-upload, and the browser then hides its reason.
    if (bytes.byteLength > MOST_MIB * 2 ** 20)
      throw new ApiError(`that is more than ${MOST_MIB} MiB; zoom in`, 422);
    const firmwares = journal.firmwaresBetween(originS + range.fromS, originS + range.toS);
    const lost = gaps.filter(({ from_s, to_s }) => to_s > range.fromS && from_s <= range.toS).length;
    const note = [
      shot ? describeShot(shot, channels) : "Rolling, with t = 0 where it was frozen",
      describeSource(take),
      `Taken at ${endedAt.toISOString()}`,
      lost > 0 && `It has ${counted(lost, "gap")}`,
      firmwares.length > 1 &&
        `The firmware changed within it: ${firmwares.map(firmwareLabel).join(", then ")}`,
    ];
    const firmware = firmwares.at(-1);
    const keeping = {
      name,
      firmware: firmware?.name,
      version: firmware?.version,
      note: `${note.filter(Boolean).join(". ")}.`.slice(0, MOST_NOTE_CHARACTERS),
    };
    setKept({ id: (await api.keepCapture(bench, keeping, bytes)).id, of: samples });
  }

  function submit(event: Event) {
    event.preventDefault();
    void perform(keep);
  }

  return (
    <>
      <form class="scope-bar" aria-label="Keep as a capture" onSubmit={submit}>
        <label class="scope-field">
          Name
          <input
            value={name}
            maxLength={MOST_NAME_CHARACTERS}
            onInput={(event) => setName(event.currentTarget.value)}
          />
        </label>
        <button disabled={pending || isKept || name.trim() === "" || lengthOf(frame) === 0}>
          Keep as a capture
        </button>
        <span role="status">
          {isKept ? (
            <b>
              Kept as <Link to={runPath(kept.id)}>run {kept.id}</Link>
            </b>
          ) : (
            <span class="muted">
              {lengthOf(frame) > 0 ? `Every channel: ${samples}` : "No samples are in view."}
            </span>
          )}
        </span>
      </form>
      {refusal && (
        <Notice>
          {refusal.status === null ? "No answer came, so it may be kept." : `Not kept: ${refusal.message}`}
        </Notice>
      )}
    </>
  );
}
