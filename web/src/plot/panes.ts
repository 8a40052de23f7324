import type { Channel } from "../api/types";
import { SHAPES } from "./shapes";

export const COLOURS = SHAPES.length;

export interface Curve {
  name: string;
  /** The name of a CSS variable. */
  colour: string;
  /** Goes with the colour. A reference has its dashes instead. */
  shape?: string;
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

export interface KeyedPane extends PaneLayout {
  /** Its unit, or the name of a channel that has a pane to itself. */
  key: string;
}

/** The look of the curve at some place in its pane. */
export function curveAt(place: number, name: string): Curve {
  const style = place % COLOURS;
  return {
    name,
    colour: `--curve-${style + 1}`,
    shape: SHAPES[style],
    dashed: false,
    dotted: place >= COLOURS,
  };
}

/** Colours follow from all the channels, so a curve keeps its colour when others are hidden. */
export function layOutPanes(channels: Channel[], shown: (name: string) => boolean = () => true): KeyedPane[] {
  const units = [...new Set(channels.map(({ unit }) => unit))];
  return units
    .map((unit) => {
      let measured = 0;
      const curves = channels
        .filter((channel) => channel.unit === unit)
        .map(({ name }): Curve =>
          name.endsWith("_ref") ? { name, dashed: true, colour: "--curve-ref" } : curveAt(measured++, name),
        );
      return { key: unit, unit, curves: curves.filter(({ name }) => shown(name)) };
    })
    .filter(({ curves }) => curves.length > 0);
}

export function paneEach(panes: KeyedPane[]): KeyedPane[] {
  return panes.flatMap(({ unit, curves }) =>
    curves.map((curve) => ({ key: curve.name, unit, curves: [curve] })),
  );
}

export const USUAL_CHANNELS = ["speed", "speed_ref", "torque", "torque_ref", "id", "iq"];

/** Those of the first list that has any that exist; or else the usual channels, or the first few. */
export function startingChannels(channels: Channel[], ...lists: (string[] | undefined)[]): string[] {
  const names = channels.map(({ name }) => name);
  const found = [...lists, USUAL_CHANNELS].map((wanted) => names.filter((name) => wanted?.includes(name)));
  return found.find((list) => list.length > 0) ?? names.slice(0, 3);
}
