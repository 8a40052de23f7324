import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { counted } from "../format/number";
import { type Job, lab } from "./api";

interface Props {
  job: Job;
  pending: boolean;
  act(action: () => Promise<unknown>): void;
}

/** Pins all of a job's runs. If that accepts what broke as the new standard, it asks first. */
export function PinJob({ job: { id, tasks }, pending, act }: Props) {
  const [asking, setAsking] = useState(false);
  if (!tasks.some(({ run }) => run)) return null;
  if (tasks.every(({ run }) => run?.is_baseline)) return <span role="status">Pinned as baselines</span>;
  const problems = tasks.reduce((sum, { problem_count }) => sum + problem_count, 0);
  const lacking = tasks.filter(
    ({ run }) => run?.baseline_notes.required && run.baseline_notes.missing !== null,
  );
  const broken = problems - lacking.length;
  function pin() {
    setAsking(false);
    act(() => lab.pinJob(id));
  }
  return (
    <>
      {asking && <span role="status">Accept {counted(broken, "problem")} as the new standard?</span>}
      <OperatorButton
        key="pin"
        disabled={pending}
        onClick={broken > 0 && !asking ? () => setAsking(true) : pin}
      >
        {asking ? "Accept and pin" : "Pin all as baselines"}
      </OperatorButton>
      {asking && <button onClick={() => setAsking(false)}>Keep the old ones</button>}
    </>
  );
}
