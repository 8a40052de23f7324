import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { type Job, lab } from "./api";
import { pinQuestion } from "./wording";

interface Props {
  job: Job;
  pending: boolean;
  act(action: () => Promise<unknown>): void;
}

/** Pins all of a job's runs. If that accepts what broke as the new standard, it asks first. */
export function PinJob({ job, pending, act }: Props) {
  const { id, tasks } = job;
  const [asking, setAsking] = useState(false);
  if (!tasks.some(({ run }) => run)) return null;
  if (tasks.every(({ run }) => run?.is_baseline)) return <span role="status">Pinned as baselines</span>;
  const question = pinQuestion(job);
  function pin() {
    setAsking(false);
    act(() => lab.pinJob(id));
  }
  return (
    <>
      {asking && <span role="status">{question}</span>}
      <OperatorButton
        key="pin"
        disabled={pending}
        onClick={question && !asking ? () => setAsking(true) : pin}
      >
        {asking ? "Accept and pin" : "Pin all as baselines"}
      </OperatorButton>
      {asking && <button onClick={() => setAsking(false)}>Keep the old ones</button>}
    </>
  );
}
