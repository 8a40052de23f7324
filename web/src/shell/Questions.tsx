import { useEffect, useState } from "preact/hooks";
import { roleObstacle } from "../access/session";
import { api } from "../api/client";
import type { Answer, BenchView, Question, RunProgress } from "../api/types";
import { useAction } from "../api/use-action";
import { usePolled } from "../api/use-polled";
import { benchNames } from "../bench/chosen";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import "./questions.css";

/** A click or a key that comes sooner was meant for whatever was in that place before. */
const READING_MS = 1000;
const OTHER_BENCHES_EVERY_MS = 1000;
const SOON_S = 15;

const minutesAndSeconds = (timeS: number) =>
  `${Math.floor(timeS / 60)}:${String(timeS % 60).padStart(2, "0")}`;

function Answers({ runId, number }: { runId: number; number: number }) {
  const { pending, refusal, perform } = useAction();
  const [wasRead, setWasRead] = useState(false);
  const [isAnswered, setAnswered] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setWasRead(true), READING_MS);
    return () => clearTimeout(timer);
  }, []);

  async function send(answer: Answer) {
    await api.answer(runId, number, answer);
    setAnswered(true);
  }

  function confirm({ detail: clicks }: MouseEvent) {
    if (clicks <= 1) void perform(() => send("confirm"));
  }

  const isBusy = pending || isAnswered;
  return (
    <div class="answers">
      <button class="confirm" disabled={!wasRead || isBusy || stopper.unconfirmed} onClick={confirm}>
        Confirm
      </button>
      <button disabled={isBusy} onClick={() => perform(() => send("refuse"))}>
        Refuse
      </button>
      {refusal && (
        <b role="alert">
          {refusal.status === null ? "The answer may not have arrived." : `Not taken: ${refusal.message}`}
        </b>
      )}
    </div>
  );
}

function Asked({ bench, run, question }: { bench: string; run: RunProgress; question: Question }) {
  const { number, text, drives, left_s: leftS } = question;
  const where = benchNames.value.length > 1 ? ` on ${bench}` : "";
  return (
    <section class="question" aria-label={`Question${where}`}>
      <p class={leftS <= SOON_S ? "time-left soon" : "time-left"} role="timer">
        <b>{minutesAndSeconds(leftS)}</b> left
      </p>
      <div class="asked">
        <strong role="alert">{text}</strong>
        <p>{drives.replaceAll(/(?<=\d) /g, "\u00a0")}</p>
        <p class="muted">
          {run.plan}
          {where}, step {number}. Without an answer, the run stops.
        </p>
      </div>
      {roleObstacle() ? <p>Only an operator can answer.</p> : <Answers runId={run.run_id} number={number} />}
    </section>
  );
}

function QuestionOf({ bench: { name, run } }: { bench: BenchView }) {
  if (!run?.question) return null;
  // Each question gets new buttons, so that neither the focus nor a press carries over to it.
  return (
    <Asked key={`${run.run_id} ${run.question.number}`} bench={name} run={run} question={run.question} />
  );
}

function OfOtherBenches({ chosen }: { chosen: string }) {
  const { data, error } = usePolled([], api.benches, OTHER_BENCHES_EVERY_MS);
  const others = error ? [] : (data ?? []).filter(({ name }) => name !== chosen);
  return others.map((bench) => <QuestionOf key={bench.name} bench={bench} />);
}

/** What `confirm` steps are asking now, on any bench of the server. */
export function Questions() {
  const bench = feed.bench.value;
  if (!bench) return null;
  return (
    <>
      <QuestionOf bench={bench} />
      {benchNames.value.length > 1 && <OfOtherBenches chosen={bench.name} />}
    </>
  );
}
