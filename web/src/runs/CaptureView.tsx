import type { Run, TraceInfo } from "../api/types";
import { USUAL_CHANNELS } from "../plot/panes";
import { captureLabel, capturesOf, tripOf } from "./traces";
import { TraceView } from "./TraceView";

const TRIGGER = [{ timeS: 0, label: "trigger" }];
const TRIP = [{ timeS: 0, label: "trip" }];
const CONTEXT_CHANNELS = ["torque", "torque_ref", "id", "iq"];

interface Props {
  run: Run;
  capture: TraceInfo;
  onChoose(number: number): void;
}

export function CaptureView({ run, capture, onChoose }: Props) {
  const captures = capturesOf(run);
  const index = captures.indexOf(capture);
  const judged = run.measurements.filter(({ verdict }) => verdict !== "none");
  const measured = (judged.length > 0 ? judged : run.measurements).flatMap(({ channel }) => [
    channel,
    `${channel}_ref`,
  ]);
  const context = run.imported ? capture.channels.slice(0, 6).map(({ name }) => name) : CONTEXT_CHANNELS;
  const isTrip = capture === tripOf(run);
  // A cause names the channel that tripped, if one did.
  const blamed = run.cause?.match(/\w+/g) ?? [];

  const stepTo = (other: TraceInfo | undefined, label: string, symbol: string) => (
    <button
      title={label}
      aria-label={label}
      disabled={!other}
      onClick={() => other && onChoose(other.number)}
    >
      {symbol}
    </button>
  );

  return (
    <TraceView
      // A zoom that suits a capture of milliseconds does not suit the trip.
      key={String(isTrip)}
      title="Capture"
      detail={`${index + 1} of ${captures.length} · ${captureLabel(capture)}`}
      runId={run.id}
      trace={capture}
      calm={isTrip}
      markers={isTrip ? TRIP : TRIGGER}
      wantedChannels={isTrip ? [...blamed, ...USUAL_CHANNELS] : [...measured, ...context]}
      tools={
        <div class="segments">
          {stepTo(captures[index - 1], "Previous capture", "‹")}
          {stepTo(captures[index + 1], "Next capture", "›")}
        </div>
      }
    />
  );
}
