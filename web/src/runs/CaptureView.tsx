import type { Run, TraceInfo } from "../api/types";
import type { Marker } from "../plot/markers";
import { USUAL_CHANNELS } from "../plot/panes";
import { CaptureStepper } from "./CaptureStepper";
import { isKept } from "./run-kind";
import { captureLabel, capturesOf, tripOf } from "./traces";
import { TraceView } from "./TraceView";

const TRIGGER: Marker = { timeS: 0, label: "trigger", kind: "trigger" };
const TRIP: Marker = { timeS: 0, label: "trip", kind: "fault" };
/** A kept capture may have had no trigger. Its event says. */
const ZERO: Marker = { ...TRIGGER, label: "t = 0" };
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

  return (
    <TraceView
      // A zoom that suits a capture of milliseconds does not suit the trip.
      id={isTrip ? "trip" : "capture"}
      title="Capture"
      detail={`${index + 1} of ${captures.length} · ${captureLabel(capture)}`}
      run={run}
      trace={capture}
      calm={isTrip || isKept(run)}
      origin={isTrip ? TRIP : isKept(run) ? ZERO : TRIGGER}
      wantedChannels={
        isTrip ? [...blamed, ...USUAL_CHANNELS] : isKept(run) ? USUAL_CHANNELS : [...measured, ...context]
      }
      tools={
        captures.length > 1 && (
          <CaptureStepper
            index={index}
            count={captures.length}
            onStep={(other) => onChoose(captures[other]!.number)}
          />
        )
      }
    />
  );
}
