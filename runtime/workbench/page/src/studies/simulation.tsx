// samc simulate: the measures from random histories.
import { useSignal } from "@preact/signals";
import { measures } from "../analysis";
import { tr } from "../language";
import { inShownUnits, type Results } from "../output";
import { Curves } from "../results/curves";
import { Measures } from "../results/measures";
import { Field } from "../widgets/controls";
import { type Form, MeasureField, option, type Study, TimesField } from "./forms";

function useForm(): Form {
  const [measure, times] = [useSignal(""), useSignal("")];
  const [runs, seed, tolerance] = [useSignal(""), useSignal(""), useSignal("")];
  const fields = (
    <div class="fields">
      <MeasureField value={measure} />
      <TimesField value={times} />
      <Field label={tr("Runs")} value={runs} placeholder="10000" size={9} />
      <Field label={tr("Seed")} value={seed} size={5} />
      <Field label={tr("Tolerance")} value={tolerance} size={6} />
    </div>
  );
  const options = [
    ...option("--measure", measure),
    ...option("--time", times),
    ...option("--runs", runs),
    ...option("--seed", seed),
    ...option("--tolerance", tolerance),
  ];
  return { fields, options };
}

function View({ of }: { of: Results & { runs: number; seed: number } }) {
  const shown = { ...of, measures: inShownUnits(of.measures, measures.peek()) };
  return (
    <>
      <p class="note">
        {tr("{0} histories from the seed {1}, with 95 % intervals.", of.runs, of.seed)}
      </p>
      <Measures of={shown} />
      <Curves of={shown} />
    </>
  );
}

export const simulation: Study = {
  verb: "simulate",
  title: "Simulation",
  question: "What do random histories give?",
  useForm,
  View,
};
