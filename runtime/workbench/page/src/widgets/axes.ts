// The axes of a plot. A logarithmic axis is a linear one over the logarithms, since probabilities
// span more decades than uPlot's own can mark.
import type uPlot from "uplot";
import { shortNumber } from "../numbers";

export function position(value: number, log: boolean): number | null {
  const placed = log ? Math.log10(value) : value;
  return Number.isFinite(placed) ? placed : null;
}

function logTicks(min: number, max: number): number[] {
  const step = Math.ceil((max - min) / 8) || 1;
  const span = max - min;
  const factors = span > 3 ? [1] : span > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9];
  const ticks: number[] = [];
  for (let power = Math.floor(min / step) * step; power <= max; power += step) {
    ticks.push(...factors.map((factor) => power + Math.log10(factor)));
  }
  const inside = ticks.filter((tick) => tick >= min - 1e-9 && tick <= max + 1e-9);
  return inside.length >= 2 ? inside : linearTicks(10 ** min, 10 ** max).map(Math.log10);
}

function linearTicks(min: number, max: number): number[] {
  const rough = (max - min) / 7;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough) ?? 10);
  const first = Math.ceil(min / step - 1e-9);
  const count = Math.min(Math.floor(max / step + 1e-9) - first + 1, 10);
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Leaves a margin, and gives a constant some room. */
export function padded(_: uPlot, min: number, max: number): uPlot.Range.MinMax {
  if (min === null) return [0, 1];
  const flat = max - min <= 1e-13 * Math.abs(max);
  const margin = flat ? Math.abs(max) / 10 || 1 : (max - min) / 25;
  return [min - margin, max + margin];
}

export function axis(log: boolean, label?: string): uPlot.Axis {
  const font = `12px ${colour("sans")}`;
  const line = { stroke: colour("line"), width: 1 };
  return {
    label,
    font,
    labelFont: font,
    labelSize: 18,
    stroke: colour("quiet"),
    grid: line,
    ticks: { ...line, size: 4 },
    // uPlot marks nothing unless one of these steps fits, though `splits` ignores it.
    incrs: (_, __, min, max) => [Math.max(10 ** Math.ceil(Math.log10(max - min)), 10)],
    space: 1,
    splits: (_, __, min, max) => (log ? logTicks(min, max) : linearTicks(min, max)),
    values: (_, ticks) =>
      ticks.map((tick) =>
        shortNumber(
          Number((log ? 10 ** tick : tick).toPrecision(13)),
          Math.abs(log ? 10 ** tick : tick) >= 1e6 ? 6 : 13,
        ),
      ),
    size: (_, labels, index) =>
      index === 0 ? 26 : 18 + 7 * Math.max(3, ...(labels ?? []).map((text) => text.length)),
  };
}
