// Numbers with the digits that the command line shows (runtime/output/numbers.cpp).
import { tr } from "./language";

/** A number in samc's JSON. */
export type Real = number | "inf" | "-inf" | null | undefined;

const MOST_DIGITS = 16;

export function real(value: Real): number {
  if (typeof value === "string") return value === "inf" ? Infinity : -Infinity;
  return value ?? NaN;
}

function withZeros(value: number, digits: number): string {
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const exponent = Number(power);
  if (exponent < -4 || exponent >= digits) return `${mantissa}e${exponent}`;
  return value.toFixed(digits - 1 - exponent);
}

function digitsBesideOne(value: number): number {
  const gap = Math.abs(1 - value);
  return gap === 0 || gap >= 1e-3 ? 0 : Math.ceil(-Math.log10(gap)) + (value < 1 ? 1 : 2);
}

function special(value: number): string {
  if (Number.isNaN(value)) return "–";
  return value === 0 ? "0" : value > 0 ? "∞" : "−∞";
}

export function shortNumber(given: Real, digits = 6): string {
  const value = real(given);
  if (!Number.isFinite(value) || value === 0) return special(value);
  const write = (count: number) =>
    withZeros(value, count).replace(/\.0*(?=e|$)|(\.\d*?[1-9])0+(?=e|$)/, "$1");
  const text = write(digits);
  return text === "1" && value !== 1 ? write(Math.min(digitsBesideOne(value), 17)) : text;
}

/** Only the digits that the relative error leaves known, and two more beside bounds. */
export function knownDigits(given: Real, error: Real, bounded = false, wanted = 6): string {
  const [value, relative] = [real(given), real(error)];
  if (!Number.isFinite(value) || value === 0) return special(value);
  if (relative === 0 && Number.isInteger(value) && Math.abs(value) < 1e15) return String(value);
  const leading = Math.abs(value) / 10 ** Math.floor(Math.log10(Math.abs(value)));
  const known = Math.min(1 - Math.ceil(Math.log10(relative * leading)), MOST_DIGITS);
  const allowed = Math.max(known || 1, 1) + (bounded ? 2 : 0);
  const digits = Math.min(Math.max(wanted, digitsBesideOne(value)), allowed);
  const text = withZeros(value, digits);
  if (value < 1 && Number(text) === 1) return `0.${"9".repeat(digits)}`;
  return text === "1" ? "1.0" : text;
}

/** Whoever asks for a tighter tolerance wants to see its digits. */
export function digitsForTolerance(tolerance: number): number {
  return Math.min(Math.max(Math.floor(0.5 - Math.log10(tolerance || 1)) || 6, 6), 15);
}

/** One digit, rounded up. */
export function shortError(given: Real): string {
  const error = real(given);
  if (error === 0) return tr("exact");
  if (!Number.isFinite(error)) return special(error);
  const unit = 10 ** Math.floor(Math.log10(error));
  return withZeros(unit > 0 ? Math.ceil(error / unit - 1e-9) * unit : error, 1);
}

export function percent(given: Real): string {
  const share = real(given);
  if (Number.isNaN(share)) return "–";
  return share > 0.9995 && share < 1 - 1e-12 ? ">99.9 %" : `${shortNumber(100 * share, 3)} %`;
}
