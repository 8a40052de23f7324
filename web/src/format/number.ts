export const NO_VALUE = "—";

const SIGNIFICANT_DIGITS = 4;
/** Enough for any number a person typed, and few enough to drop the noise of a unit conversion. */
const TYPED_DIGITS = 12;
const DOUBLE_DIGITS = 17;
const MOST_DECIMALS = 20;

export function fixed(value: number, decimals: number): string {
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text;
}

/** The decimals that give a number so many significant digits. */
export function decimalsFor(value: number, digits: number): number {
  const exponent = Number(value.toExponential(digits - 1).split("e")[1]);
  return Math.max(0, digits - 1 - exponent);
}

/** Whole digits are never rounded away: 12345.6 is "12346", not "1.235e4". */
export function significant(value: number, digits = SIGNIFICANT_DIGITS): string {
  if (value === 0) return "0";
  const rounded = Math.abs(Number(value.toPrecision(digits)));
  if (rounded < 1e-4 || rounded >= 1e12) return value.toExponential(digits - 1).replace("+", "");
  return fixed(value, decimalsFor(value, digits));
}

/** A number that someone chose, such as a limit or a set point, as they would have typed it. */
export function typed(value: number): string {
  return String(Number(value.toPrecision(TYPED_DIGITS)));
}

export function withUnit(number: string, unit: string): string {
  return unit ? `${number} ${unit}` : number;
}

function onSameSide(text: string, value: number, limits: number[]): boolean {
  return limits.every((limit) => Math.sign(Number(text) - limit) === Math.sign(value - limit));
}

/** Adds digits until the text is below, on or above each limit just as the value is. */
export function significantAgainst(
  value: number,
  limits: number[],
  fewestDigits = SIGNIFICANT_DIGITS,
): string {
  for (let digits = fewestDigits; digits < DOUBLE_DIGITS; digits++) {
    const text = significant(value, digits);
    if (onSameSide(text, value, limits)) return text;
  }
  return String(value);
}

/** As `significantAgainst`, for a display that keeps its decimal point in place. */
export function fixedAgainst(value: number, fewestDecimals: number, limits: number[]): string {
  for (let decimals = fewestDecimals; decimals <= MOST_DECIMALS; decimals++) {
    const text = fixed(value, decimals);
    if (onSameSide(text, value, limits)) return text;
  }
  return String(value);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The decimals that tell apart numbers `step` apart, such as 3 for 0.125. */
export function decimalsOf(step: number): number {
  const [digits = "", exponent] = Number(step.toPrecision(6)).toExponential().split("e");
  return Math.max(0, (digits.split(".")[1]?.length ?? 0) - Number(exponent));
}
