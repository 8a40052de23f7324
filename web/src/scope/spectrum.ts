import { fft } from "./fft";

/** Window functions, as sums of cosines. The main lobe reaches as many bins each way as there are terms. */
export const TAPERS = {
  "flat-top": { label: "Flat top", terms: [0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368] },
  hann: { label: "Hann", terms: [0.5, -0.5] },
};
export type Taper = keyof typeof TAPERS;

export const FEWEST_SAMPLES = 32;
/** A longer transform would hold up the page, and with it Stop. */
export const MOST_SAMPLES = 1 << 19;
/** A short window is padded up to this, for a smooth curve. */
const SMOOTH_SIZE = 1 << 13;
/** Below this share of the strongest, a peak may be the taper's own side lobe. */
const WEAKEST_PEAK = 1e-4;

export interface Spectrum {
  /** Peak values in the channel's unit, from 0 Hz to half the rate: a sine of amplitude 1 reads 1. */
  amplitudes: Float64Array;
  stepHz: number;
  /** One over the window's length. */
  binHz: number;
  /** Nearer than this to each other or to either end, lines run together. */
  lobeHz: number;
}

function weightsOf(terms: number[], length: number): Float64Array {
  const weights = new Float64Array(length);
  for (let index = 0; index < length; index++) {
    const first = Math.cos((2 * Math.PI * index) / length);
    // Each multiple's cosine follows from the two before it.
    let cosine = 1;
    let previous = first;
    for (const term of terms) {
      weights[index]! += term * cosine;
      const next = 2 * first * cosine - previous;
      previous = cosine;
      cosine = next;
    }
  }
  return weights;
}

/** Of samples without a gap. Their mean is taken out, or its leakage would bury a small ripple. */
export function spectrumOf(values: Float32Array, periodS: number, taper: Taper): Spectrum {
  const { terms } = TAPERS[taper];
  const { length } = values;
  const weights = weightsOf(terms, length);
  const gain = terms[0]! * length;
  // From the first value, so that a constant comes out as exactly nothing.
  const base = values[0]!;
  let mean = 0;
  for (let index = 0; index < length; index++) mean += ((values[index]! - base) * weights[index]!) / gain;

  const size = 2 ** Math.ceil(Math.log2(Math.max(length, Math.min(8 * length, SMOOTH_SIZE))));
  const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
  for (let index = 0; index < length; index++) real[index] = (values[index]! - base - mean) * weights[index]!;
  fft(real, imaginary);

  const amplitudes = new Float64Array(size / 2 + 1);
  for (let bin = 0; bin <= size / 2; bin++) {
    // Every line but the two at the ends has a mirror image that holds half of it.
    const sides = bin === 0 || bin === size / 2 ? 1 : 2;
    amplitudes[bin] = (sides * Math.sqrt(real[bin]! ** 2 + imaginary[bin]! ** 2)) / gain;
  }
  const binHz = 1 / (length * periodS);
  return { amplitudes, stepHz: 1 / (size * periodS), binHz, lobeHz: terms.length * binHz };
}

export interface Peak {
  frequencyHz: number;
  amplitude: number;
}

/** The strongest lines, clear of both ends. A flat top has no summit, so a line lies at its centre of power. */
export function peaksOf({ amplitudes, stepHz, lobeHz }: Spectrum, most: number): Peak[] {
  const reach = Math.round(lobeHz / stepHz);
  const weakest = WEAKEST_PEAK * amplitudes.reduce((a, b) => Math.max(a, b));
  const summits: number[] = [];
  for (let bin = reach; bin < amplitudes.length - reach; bin++) {
    const own = amplitudes[bin]!;
    let isSummit = own > weakest;
    for (let away = 1; isSummit && away <= reach; away++) {
      isSummit = amplitudes[bin - away]! < own && amplitudes[bin + away]! <= own;
    }
    if (isSummit) summits.push(bin);
  }
  return summits
    .toSorted((a, b) => amplitudes[b]! - amplitudes[a]!)
    .slice(0, most)
    .map((summit) => {
      let [power, moment] = [0, 0];
      for (let bin = summit - reach; bin <= summit + reach; bin++) {
        power += amplitudes[bin]! ** 2;
        moment += bin * amplitudes[bin]! ** 2;
      }
      return { frequencyHz: (moment / power) * stepHz, amplitude: amplitudes[summit]! };
    });
}
