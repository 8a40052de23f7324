import { useState } from "preact/hooks";
import { Segments } from "../ui/Segments";
import {
  areSame,
  cronOf,
  DAYS,
  EVERY_DAY,
  HOUR_STEPS,
  type Rhythm,
  rhythmOf,
  twoDigits,
  WEEKDAYS,
} from "./cron";

const REPEATS = [
  ["daily", "Every day"],
  ["weekdays", "Weekdays"],
  ["days", "Chosen days"],
  ["hours", "Every few hours"],
] as const;
const USUAL = { minute: 0, hour: 2, days: WEEKDAYS };
const USUAL_HOUR_STEP = 6;

type Repeat = (typeof REPEATS)[number][0];

function repeatOf(rhythm: Rhythm | null, isChoosingDays: boolean): Repeat | null {
  if (!rhythm) return null;
  if ("everyHours" in rhythm) return "hours";
  if (isChoosingDays) return "days";
  if (areSame(rhythm.days, EVERY_DAY)) return "daily";
  return areSame(rhythm.days, WEEKDAYS) ? "weekdays" : "days";
}

/** The plain choices. They only write the cron expression, and show whatever that says. */
export function WhenFields({ cron, onChange }: { cron: string; onChange(cron: string): void }) {
  // The days stay on show, also while those that are chosen happen to be the weekdays.
  const [isChoosingDays, setChoosingDays] = useState(false);
  const rhythm = rhythmOf(cron);
  const repeat = repeatOf(rhythm, isChoosingDays);
  const daily = rhythm && "days" in rhythm ? rhythm : USUAL;
  const set = (chosen: Rhythm) => onChange(cronOf(chosen));

  function chooseRepeat(chosen: Repeat | null) {
    if (chosen === repeat) return;
    setChoosingDays(chosen === "days");
    if (chosen === "hours") set({ minute: 0, everyHours: USUAL_HOUR_STEP });
    else if (chosen === "days") set(daily);
    else set({ ...daily, days: chosen === "daily" ? EVERY_DAY : WEEKDAYS });
  }

  function toggle(toggled: number) {
    const days = EVERY_DAY.filter((day) => daily.days.includes(day) !== (day === toggled));
    setChoosingDays(true);
    if (days.length > 0) set({ ...daily, days });
  }

  function setTime(typed: string) {
    const [hour, minute] = typed.split(":").map(Number);
    if (hour !== undefined && minute !== undefined) set({ ...daily, hour, minute });
  }

  return (
    <>
      <div class="field">
        <span>Repeat</span>
        <Segments<Repeat | null> label="Repeat" choices={REPEATS} chosen={repeat} onChoose={chooseRepeat} />
      </div>
      {repeat === "days" && (
        <div class="field">
          <span>Days</span>
          <div class="segments" role="group" aria-label="Days">
            {DAYS.map((name, day) => (
              <button key={name} aria-pressed={daily.days.includes(day)} onClick={() => toggle(day)}>
                {name.slice(0, 3)}
              </button>
            ))}
          </div>
        </div>
      )}
      {rhythm && "everyHours" in rhythm && (
        <div class="field">
          <span>Every</span>
          <Segments
            label="Hours between jobs"
            choices={HOUR_STEPS.map((step) => [step, `${step} h`] as const)}
            chosen={rhythm.everyHours}
            onChoose={(everyHours) => set({ ...rhythm, everyHours })}
          />
        </div>
      )}
      {rhythm && "days" in rhythm && (
        <label>
          <span>Time of day</span>
          <input
            type="time"
            value={`${twoDigits(rhythm.hour)}:${twoDigits(rhythm.minute)}`}
            onInput={(event) => setTime(event.currentTarget.value)}
          />
        </label>
      )}
    </>
  );
}
