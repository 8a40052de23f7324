import { useState } from "preact/hooks";
import { api } from "../api/client";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { useImages } from "../firmware/use-images";
import { feed } from "../live/feed";
import { Notice } from "../ui/Notice";
import { lab, type ScheduleSpec } from "./api";
import { cronText } from "./cron";
import { WhenFields } from "./WhenFields";

const TYPING_PAUSE_MS = 200;

/** As the clocks of the schedule's own zone will show it, whatever the browser's zone. */
export function wallTime(iso: string): string {
  const day = iso.slice(0, 10);
  const weekday = new Date(day).toLocaleDateString("en", { weekday: "short", timeZone: "UTC" });
  return `${weekday} ${day} ${iso.slice(11, 16)} UTC${iso.slice(19).replace("Z", "")}`;
}

function NextTimes({ cron, time_zone }: Pick<ScheduleSpec, "cron" | "time_zone">) {
  const times = useResource([cron, time_zone], (signal) => lab.times({ cron, time_zone }, signal), {
    debounceMs: TYPING_PAUSE_MS,
  });
  if (times.error) return <Notice>{times.error.message}</Notice>;
  return (
    <div role="status" aria-label="Next times">
      <b>{cronText(cron) ?? times.data?.description}</b>
      {times.data?.next.length === 0 && <Notice>This time never comes.</Notice>}
      <ol class="times">
        {times.data?.next.map((time) => (
          <li key={time}>{wallTime(time)}</li>
        ))}
      </ol>
    </div>
  );
}

const textField = (
  label: string,
  value: string,
  onInput: (typed: string) => void,
  more: { list?: string; placeholder?: string } = {},
) => (
  <label key={label}>
    <span>{label}</span>
    <input
      value={value}
      spellcheck={false}
      onInput={(event) => onInput(event.currentTarget.value)}
      {...(more as object)}
    />
  </label>
);

const choiceField = (label: string, value: string, options: string[], onChange: (chosen: string) => void) => (
  <label>
    <span>{label}</span>
    <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {[...new Set([...options, value])].map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  </label>
);

interface Props {
  id?: number;
  saved: ScheduleSpec;
  benches: string[];
  onClose(): void;
}

export function ScheduleForm({ id, saved, benches, onClose }: Props) {
  const [spec, setSpec] = useState(saved);
  const { pending, refusal, perform } = useAction();
  const plans = useResource([], api.plans).data ?? [];
  const names = new Set(useImages().data?.map(({ firmware }) => `${firmware.name}@newest`));
  const firmwares = ["newest", ...names, ...(feed.lastSeen.value?.controllers ?? [])];
  const change = (part: Partial<ScheduleSpec>) => setSpec({ ...spec, ...part });

  function setParam(name: string, value: string) {
    const params = Object.entries({ ...spec.params, [name]: value });
    change({ params: Object.fromEntries(params.filter(([, typed]) => typed !== "")) });
  }

  return (
    <div class="panel-body schedule-form" role="group" aria-label="Schedule">
      <div class="fields">
        {textField("Name", spec.name, (name) => change({ name }))}
        {choiceField(
          "Suite or plan",
          spec.plan,
          plans.map((plan) => plan.id),
          (plan) => change({ plan, params: {} }),
        )}
        {plans
          .find((plan) => plan.id === spec.plan)
          ?.params.map(({ name, value }) =>
            textField(name, spec.params?.[name] ?? "", (typed) => setParam(name, typed), {
              placeholder: value,
            }),
          )}
        {choiceField("Bench", spec.bench, benches, (bench) => change({ bench }))}
        {textField("Firmware", spec.firmware ?? "", (typed) => change({ firmware: typed || null }), {
          list: "firmwares",
          placeholder: "As the suite says",
        })}
        <label>
          <span>Fail without a baseline</span>
          <input
            type="checkbox"
            checked={spec.require_baseline}
            onChange={(event) => change({ require_baseline: event.currentTarget.checked })}
          />
        </label>
        <label>
          <span>On</span>
          <input
            type="checkbox"
            checked={spec.enabled}
            onChange={(event) => change({ enabled: event.currentTarget.checked })}
          />
        </label>
      </div>
      <div class="fields">
        <WhenFields cron={spec.cron} onChange={(cron) => change({ cron })} />
        {textField("Cron expression", spec.cron, (cron) => change({ cron }), {
          placeholder: "minute hour day month weekday",
        })}
        {textField("Time zone", spec.time_zone, (time_zone) => change({ time_zone }), { list: "zones" })}
      </div>
      <NextTimes cron={spec.cron} time_zone={spec.time_zone} />
      <div class="fields schedule-end">
        {refusal && <Notice>Not saved: {refusal.message}</Notice>}
        <div class="field-row">
          <button disabled={pending} onClick={() => perform(() => lab.saveSchedule(id, spec).then(onClose))}>
            Save
          </button>
          <button onClick={onClose}>Discard</button>
        </div>
      </div>
      {Object.entries({ firmwares, zones: Intl.supportedValuesOf("timeZone") }).map(([list, options]) => (
        <datalist key={list} id={list}>
          {options.map((option) => (
            <option key={option} value={option} />
          ))}
        </datalist>
      ))}
    </div>
  );
}
