// A plot for each measure that depends on time.
import { withUnit } from "../language";
import { real } from "../numbers";
import { at, type Results, valueText } from "../output";
import { Plot, type Series } from "../widgets/plot";

export function curveNames(results: Results | null): string[] {
  return Object.entries(results?.measures ?? {}).flatMap(([name, { values }]) =>
    values ? name : [],
  );
}

/** The curve, and its bounds if it has any. */
export function curve(
  results: Pick<Results, "times" | "measures">,
  name: string,
  label: string,
  colour: number,
): Series[] {
  const measure = results.measures[name];
  if (!measure?.values) return [];
  const x = results.times;
  const own: Series = {
    label,
    colour,
    x,
    y: measure.values.map(real),
    text: (index) => valueText(measure, index),
  };
  const bounds = [measure.low, measure.high].map((ends) => x.map((_, index) => at(ends, index)));
  const known = bounds.filter((y) => y.some(Number.isFinite));
  return [own, ...known.map((y) => ({ ...own, label: "", y, dashed: true }))];
}

type Props = { of: Results; logX?: boolean; logY?: boolean; beside?: (name: string) => Series[] };

export function Curves({ of, logX = false, logY = false, beside }: Props) {
  return (
    <>
      {curveNames(of).map((name) => (
        <Plot
          key={name}
          series={[
            ...curve(of, name, withUnit(`${name}(t)`, of.measures[name]?.unit), 0),
            ...(beside?.(name) ?? []),
          ]}
          xLabel={withUnit("t", of.time_unit)}
          logX={logX}
          logY={logY}
        />
      ))}
    </>
  );
}
