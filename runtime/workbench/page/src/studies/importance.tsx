// samc explain: importance, cut sets, and the likeliest ways to fail.
import { useSignal } from "@preact/signals";
import { type Phrase, tr, unitText } from "../language";
import { percent, type Real, real, shortNumber } from "../numbers";
import { Field } from "../widgets/controls";
import { Bar, type Column, Table } from "../widgets/table";
import { type Form, option, type Study } from "./forms";

type Share = { probability: Real; share: Real; low?: Real; high?: Real };
type Mode = Share & { mode: string };
const FIGURES = {
  probability: "Probability",
  birnbaum: "Birnbaum",
  criticality: "Criticality",
  fussell_vesely: "Fussell–Vesely",
  raw: "RAW",
  rrw: "RRW",
} satisfies Record<string, Phrase>;
type Part = { part: string } & Record<keyof typeof FIGURES, Real>;
const BASES = {
  none: "Importance",
  long_run: "Importance in the long run",
  moment: "Importance at {0}",
  mission: "Importance, as means up to {0}",
} satisfies Record<string, Phrase>;

type Explanation = {
  time_unit: string;
  time: Real;
  modes: Mode[];
  sequences: (Mode & { events: string[] })[];
  cut_sets: {
    complete: boolean;
    complete_to_order?: number;
    found: number;
    sets: { order: number; events: Record<string, number> }[];
  } | null;
  left_out?: string;
  importance?: { basis: keyof typeof BASES; time: Real; parts: Part[]; notes: string[] };
  part_cut_sets?: (Share & { parts: string[] })[];
  cut_set_count?: number;
  mission?: { time: Real; modes: Mode[] };
  down_time: { modes: Mode[]; states: (Share & { state: string })[] } | null;
};

function useForm(): Form {
  const [top, time] = [useSignal(""), useSignal("")];
  const fields = (
    <div class="fields">
      <Field label={tr("Rows in a list")} value={top} placeholder="10" size={5} />
      <Field label={tr("Time")} value={time} size={10} />
    </div>
  );
  return { fields, options: [...option("--top", top), ...option("--time", time)] };
}

type SharesProps<T> = {
  title: string;
  heading: Phrase;
  rows: T[] | undefined;
  name: (row: T) => string;
};

function Shares<T extends Share>({ title, heading, rows = [], name }: SharesProps<T>) {
  const probability = (row: T) =>
    row.low === undefined
      ? shortNumber(row.probability, 4)
      : `${shortNumber(row.low, 4)} … ${shortNumber(row.high, 4)}`;
  return (
    <Table
      title={title}
      rows={rows}
      columns={[
        { title: tr(heading), cell: (row) => <code>{name(row)}</code> },
        { title: tr("Probability"), kind: "number", cell: probability },
        { title: tr("Share"), kind: "number", cell: ({ share }) => percent(share) },
        { title: "", kind: "chart", cell: ({ share }) => <Bar to={real(share)} /> },
      ]}
    />
  );
}

function View({ of }: { of: Explanation }) {
  const { importance, cut_sets: sets, mission, down_time: down } = of;
  const time = (value: Real) => `${shortNumber(value)} ${unitText(of.time_unit)}`;
  const counted = (title: Phrase, shown = 0, all = 0) =>
    tr(title) + (all > shown ? ` (${tr("{0} of {1}", shown, all)})` : "");
  const mode = (row: Mode) => row.mode || "failure";
  const figures = Object.entries(FIGURES).map(
    ([key, title]): Column<Part> => ({
      title: tr(title),
      kind: "number",
      cell: (part) => shortNumber(part[key as keyof typeof FIGURES], 4),
    }),
  );
  const by = real(of.time) === Infinity ? "" : `, t ≤ ${time(of.time)}`;
  return (
    <>
      {importance && (
        <Table
          title={tr(BASES[importance.basis], time(importance.time))}
          rows={importance.parts}
          columns={[{ title: tr("Part"), kind: "name", cell: ({ part }) => part }, ...figures]}
        />
      )}
      <Shares
        title={counted("Minimal cut sets of parts", of.part_cut_sets?.length, of.cut_set_count)}
        heading="Parts"
        rows={of.part_cut_sets}
        name={({ parts }) => parts.join(", ")}
      />
      {[...(importance?.notes ?? []), of.left_out].map(
        (note) => note && <p class="note">{note}</p>,
      )}
      <Shares
        title={tr("Modes of the first failure") + by}
        heading="Mode"
        rows={of.modes}
        name={mode}
      />
      <Shares
        title={tr("The likeliest sequences") + by}
        heading="Events"
        rows={of.sequences}
        name={({ events }) => events.join(" → ")}
      />
      <Table
        title={counted("Minimal cut sets of events", sets?.sets.length, sets?.found)}
        rows={sets?.sets ?? []}
        columns={[
          {
            title: tr("Events"),
            cell: ({ events }) => (
              <code>
                {Object.entries(events)
                  .map(([event, times]) => (times > 1 ? `${times} × ${event}` : event))
                  .join(", ")}
              </code>
            ),
          },
          { title: tr("Order"), kind: "number", cell: ({ order }) => order },
        ]}
      />
      {sets?.complete === false && (
        <p class="note">
          {tr("The search is complete only up to order {0}.", sets.complete_to_order ?? 0)}
        </p>
      )}
      <Shares
        title={tr("Down time up to {0}", time(mission?.time))}
        heading="Mode"
        rows={mission?.modes}
        name={mode}
      />
      <Shares
        title={tr("Down time in the long run")}
        heading="Mode"
        rows={down?.modes}
        name={mode}
      />
      <Shares
        title={tr("The likeliest failed states")}
        heading="State vector"
        rows={down?.states}
        name={({ state }) => state}
      />
    </>
  );
}

export const importance: Study = {
  verb: "explain",
  title: "Cut sets",
  question: "Why does it fail, and which parts matter? Importance, cut sets and sequences.",
  useForm,
  View,
};
