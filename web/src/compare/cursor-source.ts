import type { Channel, TraceInfo } from "../api/types";
import type { KeyedPane } from "../plot/panes";
import { type Source as SampleSource, storedSource } from "../scope/source";
import { curveOf } from "./overlay-panes";
import type { Source } from "./selection";

/** A run's sample that is nearest to a time. Null where its trace does not reach. */
function nearestSampleS({ first_sample, samples, period_s }: TraceInfo, timeS: number): number | null {
  const sample = Math.round(timeS / period_s);
  return sample >= first_sample && sample < first_sample + samples ? sample * period_s : null;
}

/**
 * The overlay's curves as the channels of one source, so that the scope's cursor table can read
 * them. That asks for one sample at a time, and gets each run's own, in the unit that it was stored in.
 */
export function cursorSource(curves: Source[], periodS: number) {
  const parts = curves.map((curve) => ({
    ...curve,
    row: { name: `${curve.label}: ${curve.channel.name}`, unit: curve.channel.unit } satisfies Channel,
    stored: storedSource(curve.run, curve.trace, false),
  }));
  type Part = (typeof parts)[number];

  async function valueAt({ trace, channel, stored }: Part, timeS: number, signal: AbortSignal) {
    const atS = nearestSampleS(trace, timeS);
    if (atS === null || stored.obstacle) return NaN;
    const around = { fromS: atS - trace.period_s / 4, toS: atS + trace.period_s / 4 };
    return (await stored.samples(around, [channel.name], signal)).columns[0]![0] ?? NaN;
  }

  const source: SampleSource = {
    id: parts.map(({ stored, row }) => `${stored.id} ${row.name}`).join(),
    revision: 0,
    channels: parts.map(({ row }) => row),
    periodS,
    isPicked: false,
    async samples({ fromS, toS }, _, signal) {
      const timeS = (fromS + toS) / 2;
      const values = await Promise.all(parts.map((part) => valueAt(part, timeS, signal)));
      const columns = values.map((value) => Float32Array.of(value));
      return { firstSample: Math.round(timeS / periodS), periodS, columns };
    },
    statistics: (range, _, signal) =>
      Promise.all(
        parts.map(async ({ stored, channel, row }) => {
          const [own] = stored.obstacle ? [] : await stored.statistics(range, [channel.name], signal);
          return { samples: 0, missing: 0, statistics: null, ...own, ...row };
        }),
      ),
  };
  const panes = parts.map(({ place, row }): KeyedPane => ({
    key: row.name,
    unit: row.unit,
    curves: [curveOf(place, row.name)],
  }));
  return { source, panes };
}
