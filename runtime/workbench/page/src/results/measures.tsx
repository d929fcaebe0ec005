// The values of the measures, and the verdicts on the targets.
import { measures as declared, tables } from "../analysis";
import { tr, unitText } from "../language";
import { shortError, shortNumber } from "../numbers";
import { at, type MeasureResult, type Results, valueAt, valueText } from "../output";
import { Table } from "../widgets/table";

export function intervalText(measure: MeasureResult, index = -1): string {
  const [low, high] = [at(measure.low, index), at(measure.high, index)];
  return Number.isNaN(low) ? "" : `${shortNumber(low)} … ${shortNumber(high)}`;
}

export function timeText(results: Results, index = -1): string {
  return `t = ${shortNumber(results.times.at(index))} ${unitText(results.time_unit)}`;
}

function change(now: MeasureResult, then: MeasureResult | undefined): string {
  if (!then || now.values || then.values || now.unit !== then.unit) return "";
  const share = valueAt(now) / valueAt(then) - 1;
  if (!Number.isFinite(share)) return "";
  if (share === 0) return "0 %";
  // A difference within the two errors is not known to be one.
  if (Math.abs(share) <= at(now.error) + at(then.error)) return "≈ 0 %";
  return share >= 1
    ? `× ${shortNumber(share + 1, 3)}`
    : `${share > 0 ? "+" : ""}${shortNumber(100 * share, 3)} %`;
}

function Value({ name, of, digits }: { name: string; of: Results; digits?: number }) {
  const measure = of.measures[name];
  return (
    <>
      <b>{valueText(measure, -1, digits)}</b> {unitText(measure?.unit ?? "")}
      {measure && intervalText(measure) && <small>{intervalText(measure)}</small>}
      {measure?.values && <small>{timeText(of)}</small>}
    </>
  );
}

export function Verdict({ met }: { met: boolean | null | undefined }) {
  if (met === undefined) return null;
  if (met === null) return <span class="badge warning">{tr("open")}</span>;
  return <span class={`badge ${met ? "good" : "error"}`}>{tr(met ? "met" : "not met")}</span>;
}

type Props = { of: Results; pinned?: Results | null; digits?: number };

export function Measures({ of, pinned, digits }: Props) {
  const rows = Object.entries(of.measures);
  const description = (name: string) =>
    declared.value.find((one) => one.name === name)?.description;
  const condition = (name: string) =>
    tables.value?.targets.rows.find((row) => row.cells.name?.text === name)?.cells.condition?.text;
  return (
    <div class="measures-table">
      <Table
        rows={rows}
        columns={[
          {
            title: tr("Measure"),
            kind: "name",
            cell: ([name, { values }]) => (
              <>
                {values ? `${name}(t)` : name}
                {description(name) && <small>{description(name)}</small>}
              </>
            ),
          },
          {
            title: tr("Value"),
            kind: "number",
            cell: ([name]) => <Value name={name} of={of} digits={digits} />,
          },
          !!pinned && {
            title: tr("Pinned"),
            kind: "number",
            cell: ([name]) => <Value name={name} of={pinned} />,
          },
          !!pinned && {
            title: tr("Change"),
            kind: "number",
            cell: ([name, measure]) => change(measure, pinned.measures[name]),
          },
          { title: tr("Rel. error"), kind: "number", cell: ([, { error }]) => shortError(error) },
          !pinned && { title: tr("Method"), kind: "quiet", cell: ([, { method }]) => method },
        ]}
      />
      <Table
        rows={Object.entries(of.targets ?? {})}
        columns={[
          { title: tr("Target"), kind: "name", cell: ([name]) => name },
          { title: tr("Condition"), cell: ([name]) => <code>{condition(name)}</code> },
          { title: tr("Verdict"), cell: ([, met]) => <Verdict met={met} /> },
          !!pinned && {
            title: tr("Pinned"),
            cell: ([name]) => <Verdict met={pinned.targets?.[name]} />,
          },
        ]}
      />
    </div>
  );
}
