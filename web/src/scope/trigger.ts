import type { Channel, Slope, TriggerMode } from "../api/types";
import { typed, withUnit } from "../format/number";
import type { Layout } from "./layout";

/** The server takes 1 ms to 10 s, and a sum of two parts may round to just outside. */
const [SHORTEST_S, LONGEST_S] = [0.001 + 1e-12, 10 - 1e-12];
const USUAL_CHANNEL = "torque";

/** As the server takes it. */
export type Trigger = {
  mode: TriggerMode;
  channel: string;
  slope: Slope;
  level: number;
  hysteresis: number;
  before_s: number;
  after_s: number;
};

/** A layout's fields are checked when read, so the server will take this. Null when the scope rolls. */
export function triggerOf(layout: Layout, channels: Channel[]): Trigger | null {
  const { mode, slope, level, hysteresis } = layout;
  const named = (wanted: string) => channels.find(({ name }) => name === wanted);
  const channel = (named(layout.triggerOn) ?? named(USUAL_CHANNEL) ?? channels[0])?.name;
  if (mode === "roll" || channel === undefined) return null;
  const windowS = Math.min(Math.max(layout.windowS, SHORTEST_S), LONGEST_S);
  const before_s = windowS * (layout.beforePercent / 100);
  return { mode, channel, slope, level, hysteresis, before_s, after_s: windowS - before_s };
}

export const unitOf = ({ channel }: Trigger, channels: Channel[]) =>
  channels.find(({ name }) => name === channel)?.unit ?? "";

export function describeTrigger(trigger: Trigger, channels: Channel[]): string {
  const { channel, slope, level, hysteresis } = trigger;
  const amount = (value: number) => withUnit(typed(value), unitOf(trigger, channels));
  const edge = `${channel} ${slope === "either" ? "passing" : slope} through ${amount(level)}`;
  return hysteresis > 0 ? `${edge}, hysteresis ${amount(hysteresis)}` : edge;
}
