// samc uncertainty: the spread of the measures when the parameters are not known exactly.
import { useSignal } from "@preact/signals";
import { tr } from "../language";
import { percent, type Real, real, shortNumber } from "../numbers";
import { at, type MeasureResult, type Reals, type Results } from "../output";
import { intervalText } from "../results/measures";
import { measureScale } from "../units";
import { Field } from "../widgets/controls";
import { Bar, Table } from "../widgets/table";
import {
  type Form,
  MeasureField,
  option,
  quantity,
  type Study,
  TimesField,
  useVaried,
  type Varied,
  VariedFields,
} from "./forms";
import { measureTitle } from "./sensitivity";

type Histogram = { edges: Real[]; shares: Real[] };
type Spread = MeasureResult & {
  deviation: Reals;
  percentiles: Record<string, Reals>;
  drivers: Record<string, { share: Reals; rank_correlation: Reals }>;
  histogram: Histogram;
};
type Found = Omit<Results, "measures"> & { measures: Record<string, Spread> };

function distributions(name: string): string[] {
  return [
    `lognormal(${name}, error_factor: 3)`,
    `uniform(0.9 * ${name}, 1)`,
    `uniform(${name}, ${name} + 2)`,
    `loguniform(${name} / 10, ${name} * 10)`,
    `triangular(${name} / 2, ${name}, ${name} * 2)`,
    `normal(${name}, ${name} / 10, min: 0)`,
  ];
}

function suggest(name: string): Varied {
  const { probability, whole } = quantity(name);
  return { name, distribution: distributions(name)[whole ? 2 : probability ? 1 : 0] ?? "" };
}

function useForm(): Form {
  const [rows, chosen] = useVaried(suggest);
  const [measure, times, runs, seed] = [useSignal(""), useSignal(""), useSignal(""), useSignal("")];
  const fields = (
    <>
      <VariedFields
        rows={rows}
        chosen={chosen}
        suggest={suggest}
        fields={(field, { name }) => (
          <Field
            label={tr("Distribution")}
            value={field("distribution")}
            suggestions={distributions(name)}
            size={38}
            required
          />
        )}
      />
      <div class="fields">
        <MeasureField value={measure} />
        <TimesField value={times} />
        <Field label={tr("Runs")} value={runs} placeholder="1000" size={7} />
        <Field label={tr("Seed")} value={seed} size={5} />
      </div>
    </>
  );
  const options = [
    ...rows.flatMap(({ name, distribution }) => ["--vary", `${name}=${distribution}`]),
    ...option("--measure", measure),
    ...option("--time", times),
    ...option("--runs", runs),
    ...option("--seed", seed),
  ];
  return { fields, options };
}

function Bars({ edges, shares, scale }: Histogram & { scale: number }) {
  const highest = Math.max(...shares.map(real));
  const edge = (index: number) => shortNumber(scale * real(edges[index]), 4);
  const ticks = [0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * shares.length) / 4));
  if (shares.length === 0) return null;
  return (
    <figure class="histogram">
      <div>
        {shares.map((share, index) => (
          <i
            style={{ height: `${(100 * real(share)) / highest}%` }}
            title={`${edge(index)} … ${edge(index + 1)}: ${percent(share)}`}
          />
        ))}
      </div>
      <figcaption>
        {ticks.map((index) => (
          <span>{edge(index)}</span>
        ))}
      </figcaption>
    </figure>
  );
}

function View({ of }: { of: Found }) {
  return Object.entries(of.measures).map(([name, spread]) => (
    <section>
      <h3>
        {tr("Mean")}: {measureTitle(of, name)}
      </h3>
      {spread.histogram && <Bars {...spread.histogram} scale={measureScale(name)} />}
      <Table
        rows={[spread]}
        columns={[
          {
            title: tr("Interval of the mean"),
            kind: "number",
            cell: () =>
              intervalText({
                ...spread,
                low: measureScale(name) * at(spread.low),
                high: measureScale(name) * at(spread.high),
              }),
          },
          {
            title: tr("Deviation"),
            kind: "number",
            cell: () => shortNumber(measureScale(name) * at(spread.deviation), 3),
          },
          ...["5", "50", "95"].map((level) => ({
            title: `${level} %`,
            kind: "number" as const,
            cell: () => shortNumber(measureScale(name) * at(spread.percentiles?.[level]), 4),
          })),
        ]}
      />
      <Table
        rows={Object.entries(spread.drivers ?? {})}
        columns={[
          { title: tr("Parameter"), kind: "name", cell: ([parameter]) => parameter },
          {
            title: tr("Rank correlation"),
            kind: "number",
            cell: ([, driver]) => shortNumber(at(driver.rank_correlation), 2),
          },
          {
            title: tr("Share of the variance"),
            kind: "number",
            cell: ([, { share }]) => percent(at(share)),
          },
          { title: "", kind: "chart", cell: ([, { share }]) => <Bar to={at(share)} /> },
        ]}
      />
    </section>
  ));
}

export const uncertainty: Study = {
  verb: "uncertainty",
  title: "Uncertainty",
  question: "How sure is the answer, if the rates are not?",
  useForm,
  View,
};
