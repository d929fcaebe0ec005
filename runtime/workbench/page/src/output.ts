// The JSON of samc solve, which the studies extend (docs/commands.md).
import { knownDigits, type Real, real, shortNumber } from "./numbers";
import type { Measure } from "./protocol";

/** One number, or for a curve one for each time. */
export type Reals = Real | Real[];

export type MeasureResult = {
  value?: Real;
  values?: Real[];
  error: Real;
  errors?: Real[];
  method: string | null;
  unit?: string;
  low?: Reals;
  high?: Reals;
};

export type Results = {
  model: string;
  time_unit: string;
  parameters: Record<string, Real | boolean | string>;
  graphs: Record<string, { states: number | null; transitions: number | null }>;
  parts?: unknown[];
  times: number[];
  measures: Record<string, MeasureResult>;
  targets?: Record<string, boolean | null>;
  states?: { values: Real[]; error: Real; long_run: Real; long_run_error: Real }[];
  interrupted?: boolean;
};

/** By default a curve's last value. */
export function at(values: Reals, index = -1): number {
  return real(Array.isArray(values) ? values.at(index) : values);
}

export function valueAt(measure: MeasureResult | undefined, index = -1): number {
  return at(measure?.values ?? measure?.value, index);
}

export function valueText(measure: MeasureResult | undefined, index = -1, digits = 6): string {
  const error = at(measure?.errors ?? measure?.error, index);
  return knownDigits(
    valueAt(measure, index),
    error,
    !Number.isNaN(at(measure?.low, index)),
    digits,
  );
}

export function parameterText(value: Real | boolean | string): string {
  return typeof value === "number" ? shortNumber(value) : String(value ?? "–");
}

/** JSON is in the model's time unit, and people see the unit that a measure's `in` names. */
export function inShownUnits(
  results: Record<string, MeasureResult>,
  declared: Measure[],
): Record<string, MeasureResult> {
  const convert = (result: MeasureResult, measure: Measure | undefined): MeasureResult => {
    if (!measure?.unit) return result;
    const times = (value: Real) => real(value) * measure.scale;
    const all = (values: Reals) => (Array.isArray(values) ? values.map(times) : times(values));
    const { value, values, low, high } = result;
    const scaled = { value: times(value), values: values?.map(times) };
    return { ...result, ...scaled, low: all(low), high: all(high), unit: measure.unit };
  };
  return Object.fromEntries(
    Object.entries(results).map(([name, result]) => [
      name,
      convert(
        result,
        declared.find((measure) => measure.name === name),
      ),
    ]),
  );
}
