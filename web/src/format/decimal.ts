const DECIMAL = /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/;
const THOUSANDS_OR_DECIMALS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** A typed number, with a decimal point or comma and perhaps its unit; or advice, where it is in doubt. */
export function readDecimal(text: string, unit: string): number | string {
  const whole = text.trim().replace("−", "-");
  const hasUnit = whole.toLowerCase().endsWith(unit.toLowerCase());
  const number = hasUnit ? whole.slice(0, whole.length - unit.length).trimEnd() : whole;
  const value = Number(number.replace(",", "."));
  if (!DECIMAL.test(number) || !Number.isFinite(value)) {
    return `type a number${unit && ` of ${unit}`}, such as 2.5 or 2,5`;
  }
  if (THOUSANDS_OR_DECIMALS.test(number)) {
    return `${number} is ambiguous; type ${number.replace(",", "")} or ${value}`;
  }
  return value;
}
