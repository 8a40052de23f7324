import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { peaksOf, spectrumOf } from "./spectrum";
import { statisticsOf } from "./statistics";

const PERIOD_S = 125e-6;
const PYTHON = process.env.PRONY_PYTHON ?? join(import.meta.dirname, "../../../target/python/bin/python");

function tones(length: number, offset: number, ...all: [frequencyHz: number, amplitude: number][]) {
  return Float32Array.from({ length }, (_, index) =>
    all.reduce(
      (sum, [hz, amplitude]) => sum + amplitude * Math.sin(2 * Math.PI * hz * index * PERIOD_S + 1),
      offset,
    ),
  );
}

test.each([281, 2401, 8192, 50_000])(
  "a flat top reads a sine's amplitude anywhere between the bins of %d samples",
  (length) => {
    const binHz = 1 / (length * PERIOD_S);
    for (const bins of [40, 40.13, 40.25, 40.5, 40.77]) {
      const [peak] = peaksOf(spectrumOf(tones(length, 0, [bins * binHz, 3]), PERIOD_S, "flat-top"), 1);
      expect(Math.abs(peak.amplitude / 3 - 1)).toBeLessThan(0.002);
      expect(Math.abs(peak.frequencyHz / binHz - bins)).toBeLessThan(0.01);
    }
  },
);

test.each(["flat-top", "hann"] as const)(
  "%s finds small ripples on a large mean, and nothing else",
  (taper) => {
    const spectrum = spectrumOf(tones(4096, 2400, [250, 0.5], [1500, 8]), PERIOD_S, taper);
    expect(peaksOf(spectrum, 4)).toEqual([
      { frequencyHz: expect.closeTo(1500, 1), amplitude: expect.closeTo(8, 1) },
      { frequencyHz: expect.closeTo(250, 1), amplitude: expect.closeTo(0.5, 2) },
    ]);
    expect(spectrum.amplitudes[0]).toBeLessThan(1e-9);
  },
);

test("a constant has no spectrum, and half the rate is not counted twice", () => {
  const constant = spectrumOf(tones(100, 560.1), PERIOD_S, "hann");
  expect([Math.max(...constant.amplitudes), peaksOf(constant, 4)]).toEqual([0, []]);
  const toggling = Float32Array.from({ length: 256 }, (_, index) => (index % 2 ? 2 : -2));
  expect(spectrumOf(toggling, PERIOD_S, "hann").amplitudes.at(-1)).toBeCloseTo(2, 9);
});

const SCIPY = `
import json, sys, numpy, scipy.signal
values, window, size = json.load(sys.stdin)
x = numpy.array(values)
weights = scipy.signal.get_window(window, len(x))
hz, power = scipy.signal.periodogram(
    x - numpy.average(x, weights=weights), 8000, window, size, detrend=False, scaling="spectrum")
power[1:-1] *= 2
print(json.dumps({"hz": hz[1], "amplitudes": numpy.sqrt(power).tolist(),
                  "statistics": [x.min(), x.max(), x.mean(), numpy.sqrt((x**2).mean()), x.std()]}))
`;

test.each([
  ["flat-top", "flattop", 777],
  ["hann", "hann", 20_001],
] as const)(
  "the %s spectrum and the statistics of a noisy signal are SciPy's",
  { timeout: 60_000 },
  (taper, window, length) => {
    const values = tones(length, 5, [333.3, 2]).map((value, index) => value + Math.sin(index ** 2));
    const { amplitudes, stepHz } = spectrumOf(values, PERIOD_S, taper);
    const input = JSON.stringify([[...values], window, 2 * (amplitudes.length - 1)]);
    const theirs = JSON.parse(execFileSync(PYTHON, ["-c", SCIPY], { input, encoding: "utf8" }));
    expect(stepHz).toBeCloseTo(theirs.hz, 9);
    expect(amplitudes).toHaveLength(theirs.amplitudes.length);
    expect(Math.max(...amplitudes.map((own, bin) => Math.abs(own - theirs.amplitudes[bin])))).toBeLessThan(
      1e-9,
    );
    const { min, max, mean, rms, deviation } = statisticsOf(values).statistics;
    expect([min, max, mean, rms, deviation]).toEqual(
      theirs.statistics.map((value) => expect.closeTo(value, 9)),
    );
  },
);
