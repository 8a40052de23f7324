import { useMemo } from "preact/hooks";
import type { ComparedCapture, Comparison } from "../api/types";
import { CaptureStepper } from "../runs/CaptureStepper";
import { captureLabel } from "../runs/traces";
import { setQuery } from "../ui/navigation";

/** With the runs that have it, unless all do. */
export function captureText(capture: ComparedCapture, { runs }: Comparison): string {
  const owners = runs.filter((_, place) => capture.traces[place] !== null).map(({ label }) => label);
  return captureLabel(capture) + (owners.length < runs.length ? ` (only in ${owners.join("; ")})` : "");
}

export function CaptureChoice({ capture, comparison }: { capture: ComparedCapture; comparison: Comparison }) {
  const { captures } = comparison;
  // A sweep has thousands, and each zoom draws this again.
  const options = useMemo(
    () =>
      captures.map((one) => (
        <option key={one.number} value={one.number}>
          {captureText(one, comparison)}
        </option>
      )),
    [comparison],
  );
  return (
    <>
      <select
        aria-label="Capture"
        value={capture.number}
        onChange={(event) => setQuery({ capture: [event.currentTarget.value] })}
      >
        {options}
      </select>
      <CaptureStepper
        index={capture.number - 1}
        count={captures.length}
        onStep={(index) => setQuery({ capture: [index + 1] })}
      />
    </>
  );
}
