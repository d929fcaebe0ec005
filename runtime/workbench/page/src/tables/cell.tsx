// A cell that grows with its text, and the typing that has not yet reached the model.
import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import type { Diagnostic, TableName } from "../protocol";
import { editTables } from "./edits";

type Props = {
  label: string;
  value: string;
  /** True while the value is not the model's, so that undo is the browser's own. */
  typed: boolean;
  placeholder?: string;
  onInput: (value: string) => void;
  onLeave?: () => void;
  onEscape: () => void;
};

export function CellInput({ label, value, typed, placeholder, onInput, onLeave, onEscape }: Props) {
  const clicked = useRef(false);
  return (
    <div class="cell" data-text={value || placeholder}>
      <textarea
        rows={1}
        aria-label={label}
        data-undo={typed ? undefined : "model"}
        spellcheck={false}
        autocapitalize="off"
        value={value}
        placeholder={placeholder}
        onMouseDown={() => {
          clicked.current = true;
        }}
        onFocus={(event) => clicked.current || typed || event.currentTarget.select()}
        onInput={(event) => onInput(event.currentTarget.value)}
        onBlur={() => {
          clicked.current = false;
          onLeave?.();
        }}
        onKeyDown={(event) => event.key === "Escape" && onEscape()}
      />
    </div>
  );
}

type Place = { table: TableName; row: number; column: string };
type ModelCellProps = {
  label: string;
  text: string;
  placeholder?: string;
  place: Place;
  onRefusal: (reason: Diagnostic | null) => void;
};

/** A cell of the model. Leaving it enters what was typed, which stays in it if it is refused. */
export function ModelCell({ label, text, placeholder, place, onRefusal }: ModelCellProps) {
  const typed = useSignal<string | null>(null);
  // Updates are shown one to a line, though the text has them in one.
  const folded = place.column === "modification" && !text.includes("\n");
  const shown = folded ? text.replaceAll("; ", ";\n") : text;
  const finish = (reason: Diagnostic | null) => {
    if (!reason) typed.value = null;
    onRefusal(reason);
  };
  const enter = async () => {
    const value = typed.peek();
    if (value === null) return;
    const entered = folded ? value.replaceAll(";\n", "; ") : value;
    const reason = entered === text ? null : await editTables(() => [{ ...place, text: entered }]);
    if (typed.peek() === value) finish(reason);
  };
  return (
    <CellInput
      label={label}
      value={typed.value ?? shown}
      placeholder={placeholder}
      typed={typed.value !== null}
      onInput={(value) => {
        typed.value = value;
      }}
      onLeave={enter}
      onEscape={() => finish(null)}
    />
  );
}
