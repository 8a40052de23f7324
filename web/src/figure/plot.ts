// The part of plotly.js's format that the server's figures use. Other keys are ignored.

import type { Figure } from "../api/types";

type Place = number | string | null;
type Title = string | { text?: string };

export interface Stroke {
  color?: string;
  width?: number;
  dash?: string;
}

export interface Marker {
  symbol?: string;
  size?: number;
  color?: string;
  line?: Stroke;
}

interface Scatter {
  type?: "scatter";
  name?: string;
  x?: Place[];
  y?: (number | null)[];
  /** On `y2`, a y is a share of the height. */
  yaxis?: string;
  mode?: string;
  line?: Stroke;
  marker?: Marker;
  error_y?: { array?: (number | null)[]; color?: string; thickness?: number; width?: number };
  showlegend?: boolean;
  hoverinfo?: string;
  hovertext?: string | string[];
  customdata?: unknown[];
}

export interface Contour {
  type: "contour";
  x: number[];
  y: number[];
  z: (number | null)[][];
  contours: { start: number; end: number; size: number; labelfont?: { color?: string } };
  colorscale: [at: number, colour: string][];
  line?: Stroke;
}

export interface Axis {
  title?: Title;
  type?: string;
  /** Of a logarithmic axis, in powers of ten. */
  range?: [number, number];
  showgrid?: boolean;
  tickvals?: number[];
  ticktext?: string[];
}

export interface Annotation {
  text: string;
  x: number;
  y: number;
  /** From the point to the text, in pixels. */
  ax?: number;
  ay?: number;
  standoff?: number;
  bgcolor?: string;
  bordercolor?: string;
  font?: { color?: string };
}

interface Layout {
  xaxis?: Axis;
  yaxis?: Axis;
  showlegend?: boolean;
  annotations?: Annotation[];
}

/** A scatter trace whose places are numbers, and whose colours and parts are settled. */
export interface Series extends Omit<Scatter, "x" | "y"> {
  x: (number | null)[];
  y: (number | null)[];
  colour: string;
  hasLine: boolean;
  hasMarkers: boolean;
}

export interface Plot extends Layout {
  xaxis: Axis;
  yaxis: Axis;
  series: Series[];
  contours: Contour[];
}

/** The server writes the light theme's colours. */
const CURVE_COLOURS = ["#0067b0", "#d86200", "#0d9461", "#b36c90", "#5c4c09"];
export const THEME_COLOURS: Record<string, string> = {
  ...Object.fromEntries(CURVE_COLOURS.map((colour, at) => [colour, `--curve-${at + 1}`])),
  "#303a46": "--curve-ref",
  "#bb2318": "--bad",
};

export function readPlot(json: Figure["plot"]): Plot {
  const { data = [], layout = {} } = json as { data?: (Scatter | Contour)[]; layout?: Layout };
  const scatters = data.filter((trace) => trace.type !== "contour");
  const names = [...new Set(scatters.flatMap(({ x = [] }) => x.filter((at) => typeof at === "string")))];
  const series = scatters.map(({ x = [], y = [], mode = "lines+markers", ...trace }, index) => ({
    ...trace,
    x: x.map((at) => (typeof at === "string" ? names.indexOf(at) : at)),
    y,
    colour: trace.line?.color ?? trace.marker?.color ?? CURVE_COLOURS[index % CURVE_COLOURS.length]!,
    hasLine: mode.includes("lines"),
    hasMarkers: mode.includes("markers"),
  }));
  const categories = names.length > 0 && { tickvals: [...names.keys()], ticktext: names };
  return {
    ...layout,
    xaxis: { ...categories, ...layout.xaxis },
    yaxis: layout.yaxis ?? {},
    series,
    contours: data.filter((trace) => trace.type === "contour"),
  };
}

const ENTITIES: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };

const plain = (line: string) =>
  line.replaceAll(/<[^>]*>/g, "").replaceAll(/&(lt|gt|amp);/g, (entity) => ENTITIES[entity]!);

/** The lines of a label as plain text. Tags are the server's, as it escapes users' text. */
export function linesOf(label: Title | undefined): string[] {
  const text = (typeof label === "string" ? label : label?.text) ?? "";
  return text.split("<br>").map(plain).filter(Boolean);
}

export const textOf = (label: Title | undefined) => linesOf(label).join(" ");

/** What a figure shows, for someone who cannot see it. */
export function describe(title: string, { xaxis, yaxis, series, contours, annotations = [] }: Plot): string {
  const axes = [yaxis, xaxis].map((axis) => textOf(axis.title)).filter(Boolean);
  const named = series.filter(({ name, x, showlegend }) => name && x.length > 0 && showlegend !== false);
  const parts = [
    title,
    `${contours.length > 0 ? "A contour map" : "A chart"} of ${axes.join(" against ") || "values"}`,
    named.length > 0 && `It shows: ${named.map(({ name }) => textOf(name)).join("; ")}`,
    ...annotations.map(({ text }) => `Marked: ${textOf(text)}`),
  ];
  return `${parts.filter(Boolean).join(". ")}.`;
}
