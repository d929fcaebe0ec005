// samc sweep: the measures over a grid of values.
import { useSignal } from "@preact/signals";
import { measures } from "../analysis";
import { pickFiles, uploaded } from "../files/bytes";
import { tr, withUnit } from "../language";
import { shortError, shortNumber } from "../numbers";
import { inShownUnits, parameterText, type Results, valueAt, valueText } from "../output";
import type { Upload } from "../protocol";
import { curve } from "../results/curves";
import { intervalText, timeText, Verdict } from "../results/measures";
import { inTypedUnit, parameterTitle, settingText } from "../units";
import { Button, Checkbox, Field, Select } from "../widgets/controls";
import { Plot, type Series } from "../widgets/plot";
import { type Column, Table } from "../widgets/table";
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

type Point = Pick<Results, "parameters" | "measures" | "targets"> & {
  name?: string;
  errors?: string[];
  refusals?: string[];
};
type Sweep = Results & { varied: string[]; points: Point[] };

const MOST_CURVES = 12;

export function suggestRange(name: string): Varied {
  const { value, unit, whole, probability } = quantity(name);
  const range = (from: number, to: number, scale: string) => ({
    name,
    from: shortNumber(from) + unit,
    to: shortNumber(to) + unit,
    points: "9",
    scale,
  });
  if (whole) return range(value, value + 3, "whole");
  if (probability || value <= 0) return range(Math.min(value, 0.5), 1, "linear");
  return range(value / 10, value * 10, "log");
}

function values({ name, from, to, points, scale, list }: Varied): string {
  if (scale === "list") return `${name}=${list ?? ""}`;
  return `${name}=${from}..${to}${scale === "whole" ? "" : `:${points}`}${scale === "log" ? ":log" : ""}`;
}

function useForm(): Form {
  const [rows, chosen] = useVaried(suggestRange);
  const [measure, times] = [useSignal(""), useSignal("")];
  const table = useSignal<Upload | null>(null);
  const pickTable = async () => {
    const [file] = table.value ? [] : await pickFiles(false);
    table.value = file ? await uploaded(file) : null;
  };
  const scales: [string, string][] = [
    ["linear", tr("Even")],
    ["log", tr("Logarithmic")],
    ["whole", tr("Whole numbers")],
    ["list", tr("A list")],
  ];
  const fields = (
    <>
      <VariedFields
        rows={rows}
        chosen={chosen}
        suggest={suggestRange}
        fields={(field, { scale }) => (
          <>
            {scale === "list" ? (
              <Field
                label={tr("Values")}
                value={field("list")}
                placeholder="1, 2, 5"
                size={30}
                required
              />
            ) : (
              <>
                <Field label={tr("From")} value={field("from")} size={12} required />
                <Field label={tr("To")} value={field("to")} size={12} required />
                {scale !== "whole" && (
                  <Field label={tr("Points")} value={field("points")} size={4} required />
                )}
              </>
            )}
            <Select label={tr("Steps")} value={field("scale")} options={scales} />
          </>
        )}
      />
      <div class="fields">
        <MeasureField value={measure} />
        <TimesField value={times} />
        <Button icon={table.value ? "close" : "file"} onClick={pickTable}>
          {table.value?.name ?? tr("Table of variants…")}
        </Button>
      </div>
    </>
  );
  const options = [
    ...rows.flatMap((row) => ["--vary", values(row)]),
    ...(table.value ? ["--table", table.value.name] : []),
    ...option("--measure", measure),
    ...option("--time", times),
  ];
  return { fields, options, files: table.value ? [table.value] : [] };
}

function setting(point: Point, names: string[]): string {
  const values = names.map((name) => settingText(name, point.parameters[name]));
  return [...(point.name ? [point.name] : []), ...values].join(", ");
}

/** A number against the parameter with the most values, for each setting of the others. */
function against(sweep: Sweep, along: string, name: string, title: string): Series[] {
  const groups = new Map<string, Point[]>();
  for (const point of sweep.points) {
    const key = setting(
      point,
      sweep.varied.filter((other) => other !== along),
    );
    if (!groups.get(key)?.push(point)) groups.set(key, [point]);
  }
  return [...groups].map(([label, points], colour) => ({
    label: label || title,
    colour,
    x: points.map((point) => inTypedUnit(along, Number(point.parameters[along]))),
    y: points.map((point) => valueAt(point.measures[name])),
    text: (index) => valueText(points[index]?.measures[name]),
  }));
}

function Plots({
  sweep,
  names,
  title,
}: {
  sweep: Sweep;
  names: string[];
  title: (name: string) => string;
}) {
  const numbersOf = (name: string) =>
    [...new Set(sweep.points.map((point) => point.parameters[name]))].filter(
      (value) => typeof value === "number",
    );
  const [along = ""] = [...sweep.varied].sort((a, b) => numbersOf(b).length - numbersOf(a).length);
  const xs = numbersOf(along).sort((a, b) => a - b);
  const [logX, logY] = [
    useSignal((xs[0] ?? 0) > 0 && (xs[xs.length >> 1] ?? 0) < (xs.at(-1) ?? 0) / 4),
    useSignal(false),
  ];
  const isCurve = (name: string) =>
    sweep.times.length > 1 && sweep.points.some((point) => point.measures[name]?.values);
  const plots = [...names]
    .sort((a, b) => Number(isCurve(a)) - Number(isCurve(b)))
    .map((name) => {
      const all = isCurve(name)
        ? sweep.points.map((point, colour) =>
            curve({ ...point, times: sweep.times }, name, setting(point, sweep.varied), colour),
          )
        : xs.length > 1
          ? against(sweep, along, name, title(name)).map((one) => [one])
          : [];
      if (all.length === 0) return null;
      return (
        <div key={name}>
          <h3>{isCurve(name) ? `${name}(t)` : title(name)}</h3>
          {all.length > MOST_CURVES && (
            <p class="note">{tr("The first {0} of {1} curves.", MOST_CURVES, all.length)}</p>
          )}
          <Plot
            series={all.slice(0, MOST_CURVES).flat()}
            xLabel={isCurve(name) ? withUnit("t", sweep.time_unit) : parameterTitle(along)}
            logX={logX.value && !isCurve(name)}
            logY={logY.value}
          />
        </div>
      );
    });
  return (
    <>
      <div class="toolbar">
        <Checkbox label={tr("Log x")} value={logX} />
        <Checkbox label={tr("Log y")} value={logY} />
      </div>
      {plots}
    </>
  );
}

function View({ of }: { of: Sweep }) {
  const points = of.points.map((point) => ({
    ...point,
    measures: inShownUnits(point.measures, measures.peek()),
  }));
  const solved = points.find((point) => Object.keys(point.measures).length > 0);
  const names = Object.keys(solved?.measures ?? {});
  const title = (name: string) =>
    withUnit(name, solved?.measures[name]?.unit) +
    (solved?.measures[name]?.values ? `, ${timeText(of)}` : "");
  const trouble = (point: Point) => point.errors?.[0] ?? point.refusals?.[0];
  const columns: (Column<Point> | false)[] = [
    points.some((point) => point.name) && { title: tr("Name"), cell: (point) => point.name },
    ...of.varied.map(
      (name): Column<Point> => ({
        title: parameterTitle(name),
        kind: "number",
        cell: ({ parameters: { [name]: value } }) =>
          parameterText(typeof value === "number" ? inTypedUnit(name, value) : value),
      }),
    ),
    ...names.map(
      (name): Column<Point> => ({
        title: title(name),
        kind: "number",
        cell: ({ measures: { [name]: measure } }) => (
          <>
            {valueText(measure)}
            {measure && intervalText(measure) && <small>{intervalText(measure)}</small>}
          </>
        ),
      }),
    ),
    {
      title: tr("Rel. error"),
      kind: "number",
      cell: (point) =>
        names.some((name) => point.measures[name]) &&
        shortError(Math.max(...names.map((name) => Number(point.measures[name]?.error ?? 0)))),
    },
    ...Object.keys(solved?.targets ?? {}).map(
      (name): Column<Point> => ({
        title: name,
        cell: (point) => <Verdict met={point.targets?.[name]} />,
      }),
    ),
    points.some(trouble) && { title: tr("Problems"), kind: "quiet", cell: trouble },
  ];
  return (
    <>
      <Plots sweep={{ ...of, points }} names={names} title={title} />
      <Table title={tr("Points")} rows={points} columns={columns} />
    </>
  );
}

export const sweep: Study = {
  verb: "sweep",
  title: "Sweep",
  question: "How do the measures change with the parameters?",
  useForm,
  View,
};
