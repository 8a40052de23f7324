import type { Slope, TriggerMode } from "../api/types";
import { typed } from "../format/number";
import { HISTORY_S } from "../live/history";
import { LARGEST, rangeTexts, readNumber, readRange, type TimeRange, type ValueRange } from "../plot/range";
import { type Taper, TAPERS } from "./spectrum";

export const ROLL_WINDOWS_S = [1, 2, 5, 10, 30, HISTORY_S];
export const SHOT_WINDOWS_S = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10];

export type Cursors = [aS: number, bS: number];

/** One choice, as parameters of an address. `read` gives nothing for what it cannot use. */
interface Field<T> {
  name: string;
  usual: T;
  read(texts: string[]): T | null | undefined;
  write(value: T): string[];
}

function oneOf<T extends string | number | boolean>(name: string, usual: T, all: readonly T[]): Field<T> {
  return {
    name,
    usual,
    read: ([text]) => all.find((choice) => String(choice) === text),
    write: (value) => [String(value)],
  };
}

const flag = (name: string, usual: boolean) => oneOf(name, usual, [true, false]);

function numberIn(name: string, usual: number, least: number, most: number) {
  const faultOf = (value: number) =>
    value < least ? `the least is ${least}` : value > most ? `the most is ${most}` : null;
  const field: Field<number> = {
    name,
    usual,
    read: ([text]) => [readNumber(text)].find((value) => value !== undefined && faultOf(value) === null),
    write: (value) => [typed(value)],
  };
  return { ...field, faultOf };
}

/** Empty for the scope's own choice. */
const channelName = (name: string): Field<string> => ({
  name,
  usual: "",
  read: ([text]) => text,
  write: (value) => [value],
});

export function rangeFault([low, high]: ValueRange): string | null {
  const largest = Math.max(Math.abs(low), Math.abs(high));
  if (largest > LARGEST) return "that is too large";
  // An axis any narrower cannot be divided into ticks.
  return high - low > Math.max(largest * 1e-6, 1e-9) ? null : "the top must be above the bottom";
}

const ranges: Field<Map<string, ValueRange>> = {
  name: "range",
  usual: new Map(),
  read: (texts) =>
    new Map(
      texts.flatMap((text): [string, ValueRange][] => {
        const [low, high, ...key] = text.split(",");
        const range: ValueRange = [readNumber(low) ?? NaN, readNumber(high) ?? NaN];
        return rangeFault(range) ? [] : [[key.join(), range]];
      }),
    ),
  write: (all) => [...all].map(([key, range]) => [...range.map(typed), key].join()),
};

const zoom: Field<TimeRange | null> = {
  name: "zoom",
  usual: null,
  read: ([text = ""]) => readRange(text.split(",")),
  write: (range) => (range ? [rangeTexts(range).join()] : []),
};

const cursors: Field<Cursors | null> = {
  name: "cursors",
  usual: null,
  read([text = ""]) {
    const [aS, bS] = text.split(",").map((part) => readNumber(part));
    return aS === undefined || bS === undefined ? null : [aS, bS];
  },
  write: (times) => (times ? [times.map(typed).join()] : []),
};

/** A parameter each, since an imported channel's name may have commas. */
const channels: Field<string[]> = { name: "channel", usual: [], read: (all) => all, write: (all) => all };

export const FIELDS = {
  analysis: oneOf<"time" | "spectrum" | "xy">("view", "time", ["time", "spectrum", "xy"]),
  channels,
  split: flag("split", false),
  ranges,
  zoom,
  cursors,
  spectrumOf: channelName("spectrum"),
  taper: oneOf("taper", "flat-top", Object.keys(TAPERS) as Taper[]),
  logarithmic: flag("log", true),
  xyFitsData: flag("fit", false),
  mode: oneOf<"roll" | TriggerMode>("mode", "roll", ["roll", "auto", "normal", "single"]),
  rollS: oneOf("roll_s", 10, ROLL_WINDOWS_S),
  triggerOn: channelName("trigger"),
  slope: oneOf<Slope>("slope", "rising", ["rising", "falling", "either"]),
  level: numberIn("level", 1, -LARGEST, LARGEST),
  hysteresis: numberIn("hysteresis", 0, 0, LARGEST),
  windowS: oneOf("window_s", 0.05, SHOT_WINDOWS_S),
  beforePercent: numberIn("before_percent", 20, 0, 100),
};

/** All that a user has set on one scope. */
export type Layout = { [Key in keyof typeof FIELDS]: (typeof FIELDS)[Key]["usual"] };
export type ChangeLayout = (change: Partial<Layout>) => void;

const ENTRIES = Object.entries(FIELDS) as [keyof Layout, Field<unknown>][];

/** A page can have several scopes, so their parameters start with their ids. */
export const hasLayout = (id: string, query: URLSearchParams) =>
  ENTRIES.some(([, { name }]) => query.has(`${id}.${name}`));

export function readLayout(id: string, query: URLSearchParams): Layout {
  return Object.fromEntries(
    ENTRIES.map(([key, { name, usual, read }]) => [key, read(query.getAll(`${id}.${name}`)) ?? usual]),
  ) as Layout;
}

/** Leaves out what is usual, but for the view: a link must never fall back on its reader's own layout. */
export function writeLayout(id: string, layout: Layout): Record<string, string[]> {
  return Object.fromEntries(
    ENTRIES.map(([key, { name, usual, write }]) => [
      `${id}.${name}`,
      layout[key] === usual && key !== "analysis" ? [] : write(layout[key]),
    ]),
  );
}
