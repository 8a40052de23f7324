import type { Channel } from "../api/types";

export const COLOURS = 5;

export interface Curve {
  name: string;
  /** The name of a CSS variable. */
  colour: string;
  /** A reference: thin, dashed, and held from one sample to the next. */
  dashed: boolean;
  /** Dotted, to tell it from another curve of its colour. */
  dotted?: boolean;
  /** Lets a curve under it show through. */
  translucent?: boolean;
}

/** The channels of one unit, which share a vertical axis. */
export interface PaneLayout {
  unit: string;
  /** What it shows, where the names of the curves do not say. */
  title?: string;
  curves: Curve[];
}

/** Colours follow from all the channels, so a curve keeps its colour when others are hidden. */
export function layOutPanes(
  channels: Channel[],
  shown: (name: string) => boolean = () => true,
): PaneLayout[] {
  const units = [...new Set(channels.map(({ unit }) => unit))];
  return units
    .map((unit) => {
      let measured = 0;
      const curves = channels
        .filter((channel) => channel.unit === unit)
        .map(({ name }): Curve => {
          const dashed = name.endsWith("_ref");
          return { name, dashed, colour: dashed ? "--curve-ref" : `--curve-${(measured++ % COLOURS) + 1}` };
        });
      return { unit, curves: curves.filter(({ name }) => shown(name)) };
    })
    .filter(({ curves }) => curves.length > 0);
}

export const USUAL_CHANNELS = ["speed", "speed_ref", "torque", "torque_ref", "id", "iq"];

/** Those of `wanted` that exist, or else the first few channels. */
export function startingChannels(channels: Channel[], wanted = USUAL_CHANNELS): string[] {
  const names = channels.map(({ name }) => name);
  const found = names.filter((name) => wanted.includes(name));
  return found.length > 0 ? found : names.slice(0, 3);
}
