import { counted, significant, withUnit } from "../format/number";
import { rate } from "../format/time";
import { layOutPanes } from "../plot/panes";
import { Segments } from "../ui/Segments";
import { describeSamples, type Stretch, tooLong } from "./analysis";
import { ChannelSelect } from "./ChannelSelect";
import type { ChangeLayout, Layout } from "./layout";
import {
  FEWEST_SAMPLES,
  MOST_SAMPLES,
  type Peak,
  peaksOf,
  type Spectrum,
  spectrumOf,
  type Taper,
  TAPERS,
} from "./spectrum";
import { frequencyLabel, SpectrumChart } from "./SpectrumChart";
import { statisticsOf } from "./statistics";
import { useAnswer } from "./use-answer";

const USUAL_CHANNEL = "torque";
const LISTED_PEAKS = 4;
const TAPER_CHOICES = Object.entries(TAPERS).map(([taper, { label }]) => [taper as Taper, label] as const);

type Outcome = { refusal: string } | { spectrum: Spectrum; peaks: Peak[]; samples: string };

async function analyse(stretch: Stretch, name: string, taper: Taper, signal: AbortSignal): Promise<Outcome> {
  const refusal = tooLong(stretch, MOST_SAMPLES);
  if (refusal) return { refusal };
  const frame = await stretch.source.samples(stretch.range, [name], signal);
  const values = frame.columns[0]!;
  const { samples, missing } = statisticsOf(values);
  if (values.length < FEWEST_SAMPLES)
    return { refusal: `A spectrum needs ${FEWEST_SAMPLES} samples or more.` };
  if (samples === 0) return { refusal: `${name} has no values in this window.` };
  if (missing > 0) {
    return {
      refusal: `${name} lacks ${counted(missing, "sample")} in this window. Choose one without gaps.`,
    };
  }
  const spectrum = spectrumOf(values, frame.periodS, taper);
  return {
    spectrum,
    peaks: peaksOf(spectrum, LISTED_PEAKS),
    samples: describeSamples(frame, stretch.timeUnit),
  };
}

interface Props {
  stretch: Stretch;
  shown: string[];
  layout: Layout;
  change: ChangeLayout;
}

export function SpectrumView({ stretch, shown, layout, change }: Props) {
  const { source, range } = stretch;
  const { channels, periodS } = source;
  const { taper, logarithmic } = layout;
  const named = (wanted?: string) => channels.find(({ name }) => name === wanted);
  const channel =
    named(layout.spectrumOf) ?? named(shown.includes(USUAL_CHANNEL) ? USUAL_CHANNEL : shown[0])!;
  const { name, unit } = channel;
  const { answer, error } = useAnswer(source, [range, name, taper], (signal) =>
    analyse(stretch, name, taper, signal),
  );
  const found = answer && "spectrum" in answer ? answer : undefined;
  const refusal = answer && "refusal" in answer ? answer.refusal : error?.message;
  const { colour } = layOutPanes(channels, (other) => other === name)[0]!.curves[0]!;

  return (
    <div class="analysis" role="group" aria-label="Spectrum">
      <div class="scope-bar">
        <ChannelSelect
          label="Spectrum of"
          channels={channels}
          chosen={name}
          onChoose={(next) => change({ spectrumOf: next })}
        />
        <Segments
          label="Window function"
          choices={TAPER_CHOICES}
          chosen={taper}
          onChoose={(next) => change({ taper: next })}
        />
        <button aria-pressed={logarithmic} onClick={() => change({ logarithmic: !logarithmic })}>
          Log
        </button>
      </div>
      <div class="chart-box">
        <SpectrumChart {...{ channel, colour, periodS, logarithmic }} spectrum={found?.spectrum} />
        {!found && <p class={refusal ? "chart-remark" : "chart-remark loading"}>{refusal ?? "Working…"}</p>}
      </div>
      <ol class="peaks" aria-label="Strongest lines">
        {found?.peaks.map(({ frequencyHz, amplitude }, index) => (
          <li key={index}>
            <b>{withUnit(significant(amplitude), unit)}</b> at {frequencyLabel(frequencyHz, found.spectrum)}
          </li>
        ))}
      </ol>
      <p class="analysis-note">
        {found &&
          `${found.samples}, less their mean. ${TAPERS[taper].label}, bins of ${significant(found.spectrum.binHz, 3)} Hz. `}
        Anything above {rate(2 * periodS)} shows as an alias. The shaded ends do not read true.
      </p>
    </div>
  );
}
