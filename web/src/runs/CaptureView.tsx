import type { Comparison, Run, TraceInfo } from "../api/types";
import { measurementTexts } from "../format/measurement";
import { withUnit } from "../format/number";
import type { Marker } from "../plot/markers";
import type { Mark } from "../plot/marks";
import { USUAL_CHANNELS } from "../plot/panes";
import { Notice } from "../ui/Notice";
import { CaptureStepper } from "./CaptureStepper";
import { ResultBadge } from "./ResultBadge";
import { baselineText, limitsText, quantityText, remarkOf, type Result } from "./results";
import { isKept } from "./run-kind";
import { captureLabel, capturesOf, tripOf } from "./traces";
import { TraceView } from "./TraceView";
import { TrendLink } from "./TrendLink";
import { useDrawing } from "./use-drawing";

const TRIGGER: Marker = { timeS: 0, label: "trigger", kind: "trigger" };
const TRIP: Marker = { timeS: 0, label: "trip", kind: "fault" };
/** A kept capture may have had no trigger. Its event says. */
const ZERO: Marker = { ...TRIGGER, label: "t = 0" };
const CONTEXT_CHANNELS = ["torque", "torque_ref", "id", "iq"];

const withReferences = (channels: string[]) => channels.flatMap((name) => [name, `${name}_ref`]);

function Reading({ run, of }: { run: Run; of: Result }) {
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
      <strong>{measurement ? `${name}: ${quantityText(measurement)}` : name}</strong> <ResultBadge of={of} />{" "}
      <TrendLink run={run} of={of} />
      <p class="muted">
        {facts.filter(Boolean).map((fact) => (
          <span key={fact}>{fact} </span>
        ))}
      </p>
    </div>
  );
}

function TripReading({ cause, marks }: { cause: string | null; marks: Mark[] }) {
  const [peak, limit] = ["point", "level"].map(
    (kind) => marks.find(({ shape }) => shape.kind === kind)?.label,
  );
  return (
    <div>
      {limit && <strong>{peak ? `${peak}, ${limit}` : `No stored sample is past the ${limit}`}</strong>}
      <p class="muted">{cause}</p>
      {limit && !peak && (
        <p class="muted">The drive acted between two samples, or at a tighter limit of its own.</p>
      )}
    </div>
  );
}

function channelsOfWhole(run: Run, capture: TraceInfo): string[] {
  if (run.imported) return capture.channels.slice(0, 6).map(({ name }) => name);
  if (isKept(run)) return USUAL_CHANNELS;
  const own = run.measurements.filter(({ trace }) => trace === capture.number);
  const judged = own.filter(({ verdict }) => verdict !== "none");
  return [
    ...withReferences((judged.length > 0 ? judged : own).map(({ channel }) => channel)),
    ...CONTEXT_CHANNELS,
  ];
}

interface Props {
  run: Run;
  capture: TraceInfo;
  /** The one of its measurements to draw. */
  result?: Result;
  /** The comparison of the baseline and the run. */
  against?: Comparison;
  onChoose(capture: number): void;
}

export function CaptureView({ run, capture, result, against, onChoose }: Props) {
  const { subject, isPending, obstacle } = useDrawing(run, { capture, result }, against);
  const captures = capturesOf(run);
  const index = captures.indexOf(capture);
  const isTrip = capture === tripOf(run);
  // A cause that is about no limit may still name a channel.
  const blamed = subject?.channels ?? run.cause?.match(/\w+/g) ?? [];
  const wanted = subject ? withReferences(subject.channels) : channelsOfWhole(run, capture);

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
      tools={
        captures.length > 1 && (
          <CaptureStepper
            index={index}
            count={captures.length}
            onStep={(other) => onChoose(captures[other]!.number)}
          />
        )
      }
      status={
        (result || isTrip) && (
          <>
            {result ? (
              <Reading run={run} of={result} />
            ) : (
              <TripReading cause={run.cause} marks={subject?.marks ?? []} />
            )}
            {obstacle && <Notice tone="warning">It cannot be drawn: {obstacle}.</Notice>}
          </>
        )
      }
    />
  );
}
