import { api } from "../api/client";
import { ApiError } from "../api/request";
import type { Channel, ChannelStatistics, TraceInfo } from "../api/types";
import { decodeFrame, type Frame } from "../live/frame";
import { cut, type Recording } from "../live/recording";
import type { TimeRange } from "../plot/range";
import { statisticsOf } from "./statistics";

/** Where cursors, statistics, spectra and XY views get real samples. None of them sees an envelope. */
export interface Source {
  /** Which samples these are. A live source keeps its id, and counts up its revision. */
  id: string;
  revision: number;
  channels: Channel[];
  periodS: number;
  /** Whether they are picked from faster ones, without a filter. */
  isPicked: boolean;
  /** Why it has no samples to give, if so. */
  obstacle?: string;
  samples(range: TimeRange, names: string[], signal: AbortSignal): Promise<Frame>;
  statistics(range: TimeRange, names: string[], signal: AbortSignal): Promise<ChannelStatistics[]>;
}

export function memorySource(
  recording: Recording,
  about: Pick<Source, "id" | "revision" | "isPicked">,
): Source {
  const { channels, periodS } = recording;
  return {
    ...about,
    channels,
    periodS,
    samples: async (range, names) => cut(recording, range, names),
    statistics: async (range, names) =>
      channels
        .filter(({ name }) => names.includes(name))
        .map((channel) =>
          Object.assign(statisticsOf(cut(recording, range, [channel.name]).columns[0]!), channel),
        ),
  };
}

const THINNED =
  "Retention has thinned this trace to its minima and maxima. Cursor values, statistics, spectra and XY views need the samples, which are gone.";

let lastRequest: Promise<unknown> = Promise.resolve();

/** These can take seconds. One at a time, they leave the browser a free connection for a stop. */
function inTurn<T>(ask: () => Promise<T>): Promise<T> {
  const answer = lastRequest.then(ask);
  lastRequest = answer.catch(() => null).then(() => null);
  return answer;
}

const stretch = ({ fromS, toS }: TimeRange, names: string[]) => ({
  from_s: fromS,
  to_s: toS,
  channels: names.join(),
});

export function storedSource(runId: number, trace: TraceInfo, isPicked: boolean): Source {
  const { number, channels, period_s, thinned } = trace;
  return {
    id: `${runId} ${number} ${trace.samples}`,
    revision: 0,
    channels,
    periodS: period_s,
    isPicked,
    obstacle: thinned ? THINNED : undefined,
    async samples(range, names, signal) {
      const frame = decodeFrame(
        await inTurn(() => api.samples(runId, number, stretch(range, names), signal)),
      );
      if (frame?.columns.length !== names.length) throw new ApiError("There are no samples here.", 422);
      return frame;
    },
    statistics: (range, names, signal) =>
      inTurn(() => api.statistics(runId, number, stretch(range, names), signal)),
  };
}
