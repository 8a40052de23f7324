import type { Comparison, Run } from "../api/types";
import { measurementTexts } from "../format/measurement";
import { withUnit } from "../format/number";
import type { Marker } from "../plot/markers";
import { USUAL_CHANNELS } from "../plot/panes";
import { setQuery } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { CaptureStepper } from "./CaptureStepper";
import type { Choice } from "./choice";
import { ResultBadge } from "./ResultBadge";
import { baselineText, limitsText, quantityText, remarkOf, type Result } from "./results";
import { isKept } from "./run-kind";
import { captureLabel, capturesOf, tripOf } from "./traces";
import { TraceView } from "./TraceView";
import { useDrawing } from "./use-drawing";

const TRIGGER: Marker = { timeS: 0, label: "trigger", kind: "trigger" };
const TRIP: Marker = { timeS: 0, label: "trip", kind: "fault" };
/** A kept capture may have had no trigger. Its event says. */
const ZERO: Marker = { ...TRIGGER, label: "t = 0" };
const CONTEXT_CHANNELS = ["torque", "torque_ref", "id", "iq"];

const withReferences = (channels: string[]) => channels.flatMap((name) => [name, `${name}_ref`]);

function Reading({ of }: { of: Result }) {
  const { name, measurement } = of;
  const margin = measurement && measurementTexts(measurement).margin;
  const facts = [
    measurement &&
      (measurement.channel ? `${measurement.metric}(${measurement.channel})` : measurement.metric),
    measurement && limitsText(measurement) && `limit ${limitsText(measurement)}`,
    margin && `margin ${withUnit(margin, measurement.unit)}`,
    baselineText(of) && `baseline ${baselineText(of)}`,
    remarkOf(of),
  ];
  return (
    <div>
      <strong>
        {name} {measurement && quantityText(measurement)}
      </strong>{" "}
      <ResultBadge of={of} />
      <p class="muted">{facts.filter(Boolean).join(" · ")}</p>
    </div>
  );
}

function channelsOfWhole(run: Run, { capture }: Choice): string[] {
  if (run.imported) return capture.channels.slice(0, 6).map(({ name }) => name);
  if (isKept(run)) return USUAL_CHANNELS;
  const own = run.measurements.filter(({ trace }) => trace === capture.number);
  const judged = own.filter(({ verdict }) => verdict !== "none");
  return [
    ...withReferences((judged.length > 0 ? judged : own).map(({ channel }) => channel)),
    ...CONTEXT_CHANNELS,
  ];
}

export function CaptureView({ run, choice, against }: { run: Run; choice: Choice; against?: Comparison }) {
  const { capture, result } = choice;
  const { subject, isPending, obstacle } = useDrawing(run, choice, against);
  const captures = capturesOf(run);
  const index = captures.indexOf(capture);
  const isTrip = capture === tripOf(run);
  // A cause that is about no limit may still name a channel.
  const blamed = subject?.channels ?? run.cause?.match(/\w+/g) ?? [];
  const wanted = subject ? withReferences(subject.channels) : channelsOfWhole(run, choice);

  // The measurement and any zoom stay, so that one can step through a sweep and compare.
  const stepTo = (other: number) =>
    setQuery({ capture: [captures[other]!.number], measurement: result ? [result.name] : [] });

  return (
    <TraceView
      // A zoom that suits a capture of milliseconds does not suit the trip.
      id={isTrip ? "trip" : "capture"}
      title="Capture"
      detail={`${index + 1} of ${captures.length} · ${captureLabel(capture)}`}
      {...{ run, subject, isPending }}
      trace={capture}
      calm={isTrip || isKept(run)}
      origin={isTrip ? TRIP : isKept(run) || result?.measurement?.metric === "steady" ? ZERO : TRIGGER}
      wantedChannels={isTrip ? [...blamed, ...USUAL_CHANNELS] : wanted}
      tools={captures.length > 1 && <CaptureStepper index={index} count={captures.length} onStep={stepTo} />}
      status={
        (result || isTrip) && (
          <>
            {result ? <Reading of={result} /> : <div>{run.cause}</div>}
            {obstacle && <Notice tone="warning">It cannot be drawn: {obstacle}.</Notice>}
          </>
        )
      }
    />
  );
}
