// samc optimize: the best values, or those that reach a target.
import { useSignal } from "@preact/signals";
import { measures } from "../analysis";
import { type Phrase, tr } from "../language";
import { knownDigits, type Real, real, shortNumber } from "../numbers";
import { inShownUnits, type Results } from "../output";
import { Measures, Verdict } from "../results/measures";
import { inTypedUnit, measureScale, parameterTitle, settingText } from "../units";
import { bound, Field, Select } from "../widgets/controls";
import { Table } from "../widgets/table";
import {
  type Form,
  measureNames,
  numericParameters,
  option,
  type Study,
  useVaried,
  VariedFields,
} from "./forms";
import { measureTitle } from "./sensitivity";
import { suggestRange } from "./sweep";

const STATUSES = {
  found: "Found",
  estimated: "Estimated",
  out_of_reach: "The target is out of reach. This is the nearest point.",
  infeasible: "No point meets the constraints. This is the nearest.",
  unconfirmed: "This point is not confirmed as the best.",
} satisfies Record<string, Phrase>;

type Optimum = {
  objective: string;
  value: Real;
  error: Real;
  status: keyof typeof STATUSES;
  at_jump: boolean;
  varied: Record<
    string,
    { value: Real; low: Real; high: Real; bound: string | null; plausible?: Real[] }
  >;
  others: { parameters: Record<string, Real>; value: Real }[];
  constraints: { condition: string; left: Real; holds: boolean }[];
};

function useForm(): Form {
  const [rows, chosen] = useVaried(suggestRange);
  const [goal, typed] = [useSignal("--maximize"), useSignal<string | null>(null)];
  const [target, constraint] = [useSignal(""), useSignal("")];
  const objective = typed.value ?? measureNames(false)[0] ?? "";
  const reaching = goal.value === "--target";
  const fields = (
    <>
      <div class="fields">
        <Select
          label={tr("Goal")}
          value={goal}
          options={[
            ["--maximize", tr("Maximise")],
            ["--minimize", tr("Minimise")],
            ["--target", tr("Reach a value")],
          ]}
        />
        <Field
          label={tr("Objective")}
          value={bound(objective, (text) => {
            typed.value = text;
          })}
          suggestions={[...measureNames(false), ...numericParameters()]}
          size={14}
          required
        />
        {reaching && <Field label={tr("Value")} value={target} size={8} required />}
        <Field label={tr("Subject to")} value={constraint} placeholder="mttf() >= 1 y" size={20} />
      </div>
      <VariedFields
        rows={rows}
        chosen={chosen}
        suggest={suggestRange}
        fields={(field) => (
          <>
            <Field label={tr("From")} value={field("from")} size={12} required />
            <Field label={tr("To")} value={field("to")} size={12} required />
            <Select
              label={tr("Values")}
              value={field("scale")}
              options={[
                [field("scale").value === "linear" ? "linear" : "log", tr("Any")],
                ["whole", tr("Whole numbers")],
              ]}
            />
          </>
        )}
      />
    </>
  );
  const options = [
    ...rows.flatMap(({ name, from, to, scale }) => [
      "--vary",
      `${name}=${from}..${to}`,
      ...(scale === "whole" ? ["--whole", name] : []),
    ]),
    goal.value,
    reaching ? `${objective}=${target.value}` : objective,
    ...option("--subject-to", constraint),
  ];
  return { fields, options };
}

function View({ of }: { of: Results & { optimum: Optimum } }) {
  const { status, objective, value, error, varied, constraints, others, at_jump } = of.optimum;
  const rows = Object.entries(varied);
  const range = (name: string, ends: Real[]) =>
    ends.map((end) => shortNumber(inTypedUnit(name, end))).join(" … ");
  const shown = inShownUnits(of.measures, measures.peek());
  return (
    <>
      <p class={`banner ${status === "found" ? "good" : ""}`}>
        {tr(STATUSES[status])}
        <b>
          {objective in shown
            ? measureTitle(of, objective)
            : `${objective} = ${knownDigits(value, error)}`}
        </b>
      </p>
      <Table
        rows={rows}
        columns={[
          { title: tr("Parameter"), kind: "name", cell: ([name]) => parameterTitle(name) },
          {
            title: tr("Value"),
            kind: "number",
            cell: ([name, found]) => (
              <b>{shortNumber(inTypedUnit(name, found.value), at_jump ? 15 : 6)}</b>
            ),
          },
          rows.some(([, found]) => found.plausible) && {
            title: tr("Interval"),
            kind: "number",
            cell: ([name, found]) => range(name, found.plausible ?? []),
          },
          {
            title: tr("Range"),
            kind: "number",
            cell: ([name, { low, high }]) => range(name, [low, high]),
          },
          { title: "", kind: "quiet", cell: ([, found]) => found.bound && tr("on a bound") },
        ]}
      />
      <Table
        rows={constraints}
        columns={[
          { title: tr("Subject to"), cell: ({ condition }) => <code>{condition}</code> },
          { title: tr("Value"), kind: "number", cell: ({ left }) => shortNumber(left) },
          { title: tr("Verdict"), cell: ({ holds }) => <Verdict met={holds} /> },
        ]}
      />
      <Measures of={{ ...of, measures: shown }} />
      <Table
        title={tr("Nearly as good")}
        rows={others}
        columns={[
          {
            title: tr("Parameters"),
            cell: ({ parameters }) =>
              Object.entries(parameters)
                .map(([name, own]) => settingText(name, own))
                .join(", "),
          },
          {
            title: objective,
            kind: "number",
            cell: (other) => shortNumber(measureScale(objective) * real(other.value)),
          },
        ]}
      />
    </>
  );
}

export const optimum: Study = {
  verb: "optimize",
  title: "Optimum",
  question: "Which values are best, or just good enough?",
  useForm,
  View,
};
