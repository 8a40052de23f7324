// Plain choices of when a schedule runs, to and from the cron expression that is stored.

/** Monday is 0. */
export const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
export const EVERY_DAY = [0, 1, 2, 3, 4, 5, 6];
export const WEEKDAYS = [0, 1, 2, 3, 4];
/** Cron starts its count anew at midnight, so only these give even gaps. */
export const HOUR_STEPS = [1, 2, 3, 4, 6, 8, 12];

const CRON_DAYS = DAYS.map((day) => day.slice(0, 3).toUpperCase());

export type Rhythm = { minute: number } & ({ hour: number; days: number[] } | { everyHours: number });

export const twoDigits = (value: number) => String(value).padStart(2, "0");
export const areSame = (days: number[], others: number[]) => days.join() === others.join();

export function cronOf(rhythm: Rhythm): string {
  if ("everyHours" in rhythm) {
    return `${rhythm.minute} ${rhythm.everyHours === 1 ? "*" : `*/${rhythm.everyHours}`} * * *`;
  }
  const { minute, hour, days } = rhythm;
  const listed = areSame(days, WEEKDAYS) ? "MON-FRI" : days.map((day) => CRON_DAYS[day]).join();
  return `${minute} ${hour} * * ${areSame(days, EVERY_DAY) ? "*" : listed}`;
}

function numberUpTo(most: number, text: string): number | null {
  return /^\d\d?$/.test(text) && Number(text) <= most ? Number(text) : null;
}

/** As cron counts: Monday is 1, and Sunday is 0 or 7. */
function cronDay(text: string, isEndOfRange: boolean): number | null {
  if (text === "SUN") return isEndOfRange ? 7 : 0;
  return CRON_DAYS.includes(text) ? CRON_DAYS.indexOf(text) + 1 : numberUpTo(7, text);
}

function daysOf(field: string): number[] | null {
  if (field === "*") return EVERY_DAY;
  const days = new Set<number>();
  for (const part of field.toUpperCase().split(",")) {
    const [first = "", last, ...rest] = part.split("-");
    const from = cronDay(first, false);
    const to = last === undefined ? from : cronDay(last, true);
    if (from === null || to === null || rest.length > 0) return null;
    if (last !== undefined && (to <= from || to - from === 7)) return null;
    for (let day = from; day <= to; day++) days.add((day + 6) % 7);
  }
  return EVERY_DAY.filter((day) => days.has(day));
}

/** Null for an expression that is none of the plain choices. */
export function rhythmOf(cron: string): Rhythm | null {
  const [minutes = "", hours = "", day, month, weekdays, ...rest] = cron.trim().split(/\s+/);
  const minute = numberUpTo(59, minutes);
  if (minute === null || day !== "*" || month !== "*" || !weekdays || rest.length > 0) return null;
  const everyHours = HOUR_STEPS.find((step) => hours === `*/${step}` || (hours === "*" && step === 1));
  if (everyHours && weekdays === "*") return { minute, everyHours };
  const [hour, days] = [numberUpTo(23, hours), daysOf(weekdays)];
  return hour === null || days === null ? null : { minute, hour, days };
}

/** "Every weekday at 02:00", or null for an expression that is none of the plain choices. */
export function cronText(cron: string): string | null {
  const rhythm = rhythmOf(cron);
  if (!rhythm) return null;
  const minute = twoDigits(rhythm.minute);
  if ("everyHours" in rhythm) {
    return `Every ${rhythm.everyHours === 1 ? "hour" : `${rhythm.everyHours} hours`} from 00:${minute}`;
  }
  const { days, hour } = rhythm;
  const listed = new Intl.ListFormat("en-GB").format(days.map((day) => DAYS[day] ?? ""));
  const some = areSame(days, WEEKDAYS) ? "weekday" : listed;
  return `Every ${areSame(days, EVERY_DAY) ? "day" : some} at ${twoDigits(hour)}:${minute}`;
}
