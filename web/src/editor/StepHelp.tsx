import { useMemo } from "preact/hooks";
import { HelpLink } from "../help/HelpLink";
import type { Topic } from "../help/topics";
import { Panel } from "../ui/Panel";
import { explain, type Section } from "./explain";
import { pathAt } from "./place";
import type { Schema } from "./suggest";

/** Any other step is in the manual's table of steps. */
const TOPICS_OF_STEPS: Record<string, Topic> = {
  dut: "setpointSteps",
  load: "setpointSteps",
  controller: "controllerParameters",
  supply: "supplyStep",
  confirm: "confirmStep",
  settle: "settleStep",
  wait: "waitingSteps",
  tare: "waitingSteps",
  include: "waitingSteps",
  capture: "captureStep",
  steady: "steadyPoints",
  derive: "deriveStep",
  loss_model: "lossModelStep",
  for: "loops",
};

/** The manual's code marks are in the schema's texts too. */
function Meaning({ text = "" }: { text?: string }) {
  return <>{text.split("`").map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</>;
}

function Entries({ section: { title, entries } }: { section: Section }) {
  return (
    <>
      <h3>{title}</h3>
      <dl>
        {entries.map(({ name, meaning: own, isRequired, isCurrent }) => (
          <div key={name} aria-current={isCurrent || undefined}>
            <dt>
              <code>{name}</code>
            </dt>
            <dd>
              <Meaning text={own} /> {isRequired && <b>Required.</b>}
            </dd>
          </div>
        ))}
      </dl>
    </>
  );
}

/** What the step under the cursor does, and its keys. */
export function StepHelp({ schema, text, cursor }: { schema?: Schema; text: string; cursor: number }) {
  const help = useMemo(() => schema && explain(schema, pathAt(text, cursor), text), [schema, text, cursor]);
  if (!help) return null;
  const { step, sections } = help;
  const topic = step === undefined ? "planLanguage" : (TOPICS_OF_STEPS[step.name] ?? "planSteps");
  return (
    <Panel
      title="Help"
      class="step-help"
      detail="for what is under the cursor"
      tools={<HelpLink topic={topic}>{step ? `${step.name} in the manual` : "How to write a plan"}</HelpLink>}
    >
      {step && (
        <p>
          <code>{step.name}</code> <Meaning text={step.meaning} />
        </p>
      )}
      {sections.map((section, index) => (
        <Entries key={index} section={section} />
      ))}
    </Panel>
  );
}
