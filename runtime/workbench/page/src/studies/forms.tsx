// What the studies' forms are made of. A form turns its fields into options of a command.
import { type Signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { measures, parameters } from "../analysis";
import { type Phrase, tr } from "../language";
import type { Upload } from "../protocol";
import { type Bound, Button, bound, Field, Select } from "../widgets/controls";

export type Form = { fields: ComponentChildren; options: string[]; files?: Upload[] };
export type Study = {
  verb: string;
  title: Phrase;
  question: Phrase;
  useForm: () => Form;
  /** The command's JSON as tables and plots. */
  View: (props: { of: never }) => ComponentChildren;
};

/** An option with its value, or nothing if the field is empty. */
export function option(name: string, value: Bound): string[] {
  return value.value.trim() ? [name, value.value.trim()] : [];
}

export function numericParameters(): string[] {
  return parameters.value.map(({ name }) => name);
}

export function measureNames(curves = true): string[] {
  return measures.value.filter(({ curve }) => curves || !curve).map(({ name }) => name);
}

export function MeasureField({ value }: { value: Bound }) {
  return (
    <Select label={tr("Measure")} value={value} options={[["", tr("All")], ...measureNames()]} />
  );
}

export function TimesField({ value }: { value: Bound }) {
  return <Field label={tr("Times")} value={value} placeholder="0..1 y:51" size={12} />;
}

/** A parameter's value, with the unit that it is written in, so that ranges can have that too. */
export function quantity(name: string) {
  const known = parameters.value.find((parameter) => parameter.name === name);
  const { value = 1, unit = "", whole = false } = known ?? {};
  return {
    value,
    unit: /^(per )?[a-z]+$/i.test(unit) ? ` ${unit}` : "",
    whole,
    probability: !whole && !unit && value >= 0.1 && value <= 1,
  };
}

export type Varied = { name: string } & Record<string, string>;

/** Parameters to vary. Until the user changes them, they are a suggestion that follows the model. */
export function useVaried(suggest: (name: string) => Varied): [Varied[], Signal<Varied[] | null>] {
  const chosen = useSignal<Varied[] | null>(null);
  const names = numericParameters();
  const first = names.find((name) => !quantity(name).whole && quantity(name).unit) ?? names[0];
  return [chosen.value ?? (first ? [suggest(first)] : []), chosen];
}

type VariedProps = {
  rows: Varied[];
  chosen: Signal<Varied[] | null>;
  suggest: (name: string) => Varied;
  fields: (field: (key: string) => Bound, row: Varied) => ComponentChildren;
};

export function VariedFields({ rows, chosen, suggest, fields }: VariedProps) {
  const replace = (index: number, ...by: Varied[]) => {
    chosen.value = rows.flatMap((row, at) => (at === index ? by : row));
  };
  const unused = numericParameters().find((name) => !rows.some((row) => row.name === name));
  return (
    <>
      {rows.map((row, index) => (
        <div class="fields varied">
          <Select
            label={tr("Parameter")}
            value={bound(row.name, (name) => replace(index, suggest(name)))}
            options={[...new Set([...numericParameters(), row.name])]}
          />
          {fields(
            (key) => bound(row[key] ?? "", (text) => replace(index, { ...row, [key]: text })),
            row,
          )}
          <Button icon="close" title={tr("Remove")} onClick={() => replace(index)} />
        </div>
      ))}
      {unused && (
        <div>
          <button
            type="button"
            class="link"
            onClick={() => {
              chosen.value = [...rows, suggest(unused)];
            }}
          >
            + {tr("Add a parameter")}
          </button>
        </div>
      )}
    </>
  );
}
