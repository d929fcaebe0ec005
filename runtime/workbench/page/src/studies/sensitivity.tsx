// samc sensitivity: elasticities and a tornado for each measure.
import { useSignal } from "@preact/signals";
import { measures } from "../analysis";
import { tr, unitText } from "../language";
import { shortNumber } from "../numbers";
import { at, inShownUnits, type Reals, type Results, valueAt, valueText } from "../output";
import { timeText } from "../results/measures";
import { inTypedUnit, measureScale, parameterTitle } from "../units";
import { Bar, Table } from "../widgets/table";
import { type Form, MeasureField, option, type Study, TimesField } from "./forms";

type Side = { value: Reals; status: string };
type Sensitivity = {
  derivative: Reals;
  elasticity: Reals;
  error: Reals;
  tornado: { lower: Side; higher: Side };
};
type Found = Results & { sensitivities: Record<string, Record<string, Sensitivity>> };

function useForm(): Form {
  const [measure, times] = [useSignal(""), useSignal("")];
  return {
    fields: (
      <div class="fields">
        <MeasureField value={measure} />
        <TimesField value={times} />
      </div>
    ),
    options: [...option("--measure", measure), ...option("--time", times)],
  };
}

export function measureTitle(results: Results, name: string): string {
  const measure = inShownUnits(results.measures, measures.peek())[name];
  const value = `${name} = ${valueText(measure)} ${unitText(measure?.unit ?? "")}`.trim();
  return measure?.values ? `${value}, ${timeText(results)}` : value;
}

function Ranking({ of, name }: { of: Found; name: string }) {
  const rows = Object.entries(of.sensitivities[name] ?? {});
  const scale = measureScale(name);
  const base = valueAt(of.measures[name]);
  const swings = rows.flatMap(([, { tornado }]) =>
    [tornado.lower, tornado.higher].map((side) => Math.abs(at(side.value) - base)),
  );
  const widest = Math.max(...swings.filter(Number.isFinite));
  const place = (side: Side) => 0.5 + (at(side.value) - base) / (2 * widest);
  const gives = (side: Side) =>
    side.status === "invalid" ? tr("invalid") : shortNumber(scale * at(side.value));
  const slope = (value: Reals, error: Reals) =>
    at(error) === Infinity ? "≈ 0" : shortNumber(at(value), 5);
  return (
    <Table
      title={measureTitle(of, name)}
      rows={rows}
      columns={[
        { title: tr("Parameter"), kind: "name", cell: ([parameter]) => parameterTitle(parameter) },
        {
          title: tr("Elasticity"),
          kind: "number",
          cell: ([, row]) => slope(row.elasticity, row.error),
        },
        {
          title: tr("Derivative"),
          kind: "number",
          cell: ([parameter, row]) =>
            slope((scale * at(row.derivative)) / inTypedUnit(parameter, 1), row.error),
        },
        { title: tr("Lower"), kind: "number", cell: ([, row]) => gives(row.tornado.lower) },
        { title: tr("Higher"), kind: "number", cell: ([, row]) => gives(row.tornado.higher) },
        {
          title: "",
          kind: "chart",
          cell: ([, { tornado }]) => (
            <>
              <Bar from={0.5} to={place(tornado.lower)} />
              <Bar from={0.5} to={place(tornado.higher)} second />
            </>
          ),
        },
      ]}
    />
  );
}

function View({ of }: { of: Found }) {
  return (
    <>
      {Object.keys(of.sensitivities).map((name) => (
        <Ranking of={of} name={name} />
      ))}
      <p class="note">
        {tr(
          "Lower (blue) and Higher (orange) give the measure with the parameter moved by 20 %, or a count by 1.",
        )}
      </p>
    </>
  );
}

export const sensitivity: Study = {
  verb: "sensitivity",
  title: "Sensitivity",
  question: "Which parameter matters most?",
  useForm,
  View,
};
