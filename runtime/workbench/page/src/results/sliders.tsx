// Parameters that are typed or dragged. They change the model itself, so undo takes them back.
import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { check, parameters, tables } from "../analysis";
import { replaceText } from "../editor/editor";
import { tr } from "../language";
import { rangeNow, text } from "../model";
import { shortNumber } from "../numbers";
import type { Diagnostic, Row } from "../protocol";
import { ModelCell } from "../tables/cell";
import { finishEdits } from "../tables/edits";
import { Message } from "../widgets/messages";

const MOST_SLIDERS = 60;
const QUANTITY = /^(\d+\.?\d*(?:e[-+]?\d+)?)(\s*(?:per\s+)?(?:ms|s|min|h|d|wk|mo|y|FIT))?$/i;

/** A slider's whole-numbered places, and the values at them. */
type Scale = {
  min: number;
  max: number;
  value: (place: number) => number;
  place: (value: number) => number;
};

function scaleAround(centre: number, whole: boolean, unit: string): Scale {
  if (whole) {
    return {
      min: Math.min(centre, 0),
      max: Math.max(2 * centre, centre + 5),
      value: Number,
      place: Number,
    };
  }
  if (centre === 0 || (!unit && centre >= 0.1 && centre <= 1)) {
    return { min: 0, max: 200, value: (place) => place / 200, place: (value) => value * 200 };
  }
  return {
    min: -100,
    max: 100,
    value: (place) => (place === 0 ? centre : Number((centre * 10 ** (place / 50)).toPrecision(3))),
    place: (value) => 50 * Math.log10(value / centre),
  };
}

function Slider({ row, name }: { row: Row; name: string }) {
  const cell = row.cells.value;
  // The tables lag behind a drag, so the value is read from the text.
  const rangeOfValue = () =>
    cell && rangeNow(cell, check.lastUseful.value?.request.model.text ?? "");
  const range = rangeOfValue();
  const written = range ? text.value.slice(range.from, range.to) : cell?.text;
  const [, number, unit = ""] = written?.match(QUANTITY) ?? [];
  const value = Number(number);
  const drag = useRef({ centre: value, last: value, text: "" }).current;
  if (number === undefined) return <span />;
  if (value !== drag.last) drag.centre = drag.last = value;

  const known = parameters.value.find((parameter) => parameter.name === name);
  const whole =
    Boolean(known?.whole) || (/^\d$/.test(String(drag.centre) + unit) && drag.centre > 1);
  const scale = scaleAround(drag.centre, whole, unit);
  const move = (place: number) => {
    const now = rangeOfValue();
    if (!now) return;
    drag.last = scale.value(place);
    replaceText({ ...now, insert: shortNumber(drag.last, 15) + unit }, drag.text === text.peek());
    drag.text = text.peek();
  };
  return (
    <input
      type="range"
      aria-label={name}
      aria-valuetext={written}
      min={scale.min}
      max={scale.max}
      value={Math.round(scale.place(value))}
      onInput={(event) => move(event.currentTarget.valueAsNumber)}
      onChange={() => {
        drag.text = "";
      }}
    />
  );
}

function Parameter({ row, index }: { row: Row; index: number }) {
  const refusal = useSignal<Diagnostic | null>(null);
  const name = row.cells.name?.text ?? "";
  return (
    <div class="parameter" title={row.cells.description?.text}>
      <code>{name}</code>
      <ModelCell
        label={tr("Value of {0}", name)}
        text={row.cells.value?.text ?? ""}
        place={{ table: "parameters", row: index, column: "value" }}
        onRefusal={(reason) => {
          refusal.value = reason;
        }}
      />
      <Slider row={row} name={name} />
      {refusal.value && (
        <Message of={{ ...refusal.value, line: undefined }} prefix={tr("Not entered yet:")} />
      )}
    </div>
  );
}

function enterOnReturn(event: KeyboardEvent): void {
  if (event.key !== "Enter") return;
  event.preventDefault();
  void finishEdits();
}

export function Sliders() {
  const rows = tables.value?.parameters.rows.slice(0, MOST_SLIDERS) ?? [];
  if (rows.length === 0) return null;
  return (
    <section onKeyDown={enterOnReturn} class="sliders" aria-label={tr("Try other values")}>
      <h2>{tr("Try other values")}</h2>
      <div>
        {rows.map((row, index) => (
          <Parameter key={row.cells.name?.text} row={row} index={index} />
        ))}
      </div>
    </section>
  );
}
