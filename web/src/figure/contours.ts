// The geometry of a contour map, in the units of its axes.

import { mean, range } from "d3-array";
import { contours } from "d3-contour";
import { decimalsOf, fixed } from "../format/number";
import type { Contour } from "./plot";

/** A coarse grid is cut into about so many cells along each axis, which makes its contours curves. */
const FINE_CELLS = 48;

export type Point = [x: number, y: number];

export interface Level {
  value: number;
  text: string;
  /** Of the band from this level to the next. */
  colour: string;
}

export interface Region extends Level {
  /** The outlines of what lies at or above the level, holes included. */
  rings: Point[][];
  /** The points of the rings that are on a contour line, and not on the edge of what was measured. */
  inner: Point[];
}

/** Between the stops, which are of the form `#rrggbb`. */
function colourAt(stops: Contour["colorscale"], share: number): string {
  const next = Math.max(
    1,
    stops.findIndex(([at]) => at >= share),
  );
  const [[fromAt, from], [toAt, to]] = [stops[next - 1]!, stops[next]!];
  const parts = [1, 3, 5].map((digit) => {
    const [low, high] = [from, to].map((hex) => Number.parseInt(hex.slice(digit, digit + 2), 16));
    return Math.round(low! + ((high! - low!) * (share - fromAt)) / (toAt - fromAt));
  });
  return `rgb(${parts.join()})`;
}

/** As in plotly.js, what lies below the first level has the scale's first colour. */
export function levelsOf({ contours: { start, end, size }, colorscale }: Contour): Level[] {
  const count = Math.round((end - start) / size) + 1;
  return range(count).map((at) => ({
    value: start + at * size,
    text: fixed(start + at * size, decimalsOf(size)),
    colour: colourAt(colorscale, (at + 1) / count),
  }));
}

const CORNERS: Point[] = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

/** The corners of a cell that have a value, as columns and rows. */
function cornersOf({ z }: Contour, column: number, row: number): Point[] {
  const corners = CORNERS.map(([right, up]): Point => [column + right, row + up]);
  return corners.filter((corner) => typeof z[corner[1]]?.[corner[0]] === "number");
}

/** What lies between measured points: whole cells, and the half of a cell that lacks one corner. */
export function measuredAreas(contour: Contour): Point[][] {
  const { x, y } = contour;
  const areas = [];
  for (let row = 0; row < y.length - 1; row++) {
    const cells = range(x.length - 1).map((column) => cornersOf(contour, column, row));
    // A whole row is one rectangle, which keeps the outline of a large map short.
    const [first, last] = [cells[0]!, cells.at(-1)!];
    if (cells.every(({ length }) => length === 4)) areas.push([first[0]!, last[1]!, last[2]!, first[3]!]);
    else areas.push(...cells.filter(({ length }) => length >= 3));
  }
  return areas.map((corners) => corners.map(([column, row]) => [x[column]!, y[row]!]));
}

/** A hole continues the plane of the half cells beside it. It is never drawn itself. */
function filled({ z }: Contour): number[][] {
  const at = (column: number, row: number) => z[row]?.[column] ?? NaN;
  const elsewhere = mean(z.flat()) ?? 0;
  const planes = (column: number, row: number) =>
    [-1, 1].flatMap((right) =>
      [-1, 1].map((up) => at(column + right, row) + at(column, row + up) - at(column + right, row + up)),
    );
  return z.map((values, row) =>
    values.map((value, column) => value ?? mean(planes(column, row)) ?? elsewhere),
  );
}

/** The value at an index that need not be whole. */
function between(values: number[], index: number): number {
  const low = Math.min(Math.floor(index), values.length - 2);
  return values[low]! + (values[low + 1]! - values[low]!) * (index - low);
}

export function regionsOf(contour: Contour): Region[] {
  const { x, y } = contour;
  const [xCuts, yCuts] = [x, y].map(({ length }) =>
    Math.max(1, Math.floor(FINE_CELLS / (length - 1))),
  ) as Point;
  const [columns, rows] = [(x.length - 1) * xCuts + 1, (y.length - 1) * yCuts + 1];
  const coarse = filled(contour);
  const fineColumns = range(columns).map((column) => coarse.map((values) => between(values, column / xCuts)));
  const fine = range(rows).flatMap((row) => fineColumns.map((values) => between(values, row / yCuts)));

  // d3 puts each value at the middle of a unit square, and closes its rings around the outer squares.
  const toIndex = ([column = 0, row = 0]: number[]): Point => [
    Math.min(Math.max(column - 0.5, 0), columns - 1) / xCuts,
    Math.min(Math.max(row - 0.5, 0), rows - 1) / yCuts,
  ];
  const toPoint = ([column, row]: Point): Point => [between(x, column), between(y, row)];
  const isInner = ([column, row]: Point) =>
    column > 0 && row > 0 && cornersOf(contour, Math.floor(column), Math.floor(row)).length === 4;
  const tracer = contours().size([columns, rows]);
  return levelsOf(contour).map((level) => {
    const polygons = tracer.contour(fine, level.value).coordinates;
    const rings = polygons.flat().map((ring) => ring.map(toIndex));
    const inner = rings.flat().filter(isInner).map(toPoint);
    return { ...level, rings: rings.map((ring) => ring.map(toPoint)), inner };
  });
}
