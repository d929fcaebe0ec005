// The rows of a table: those of the model, and new ones that are still being typed.
import { computed, useSignal } from "@preact/signals";
import { check, NO_PROBLEMS, problems } from "../analysis";
import { overlap, revealed } from "../editor/reveal";
import { tr } from "../language";
import type { Diagnostic, Row, TableName } from "../protocol";
import { Icon } from "../widgets/icon";
import { Message } from "../widgets/messages";
import { CellInput, ModelCell } from "./cell";
import { editTables } from "./edits";
import { LAYOUTS, SETTINGS } from "./layout";

// Places in the present text fit the tables only once those show it.
const cellProblems = computed(() => (check.upToDate.value ? problems.value : NO_PROBLEMS));

function Refusal({ reason, span }: { reason: Diagnostic; span: number }) {
  return (
    <tr class="refusal">
      <td colSpan={span} role="alert">
        <Message of={{ ...reason, line: undefined }} prefix={tr("Not entered yet:")} />
      </td>
    </tr>
  );
}

type ModelRowProps = { table: TableName; row: Row; index: number; onInsert: () => void };

export function ModelRow({ table, row, index, onInsert }: ModelRowProps) {
  const { columns, title } = LAYOUTS[table];
  const refusals = useSignal<Record<string, Diagnostic | null>>({});
  const refuse = (key: string, reason: Diagnostic | null) => {
    refusals.value = { ...refusals.peek(), [key]: reason };
  };
  const fixed = table === "settings";
  const remove = async () => refuse("", await editTables(() => [{ table, remove: index }]));
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) onInsert();
    else if (event.key === "Delete" && event.altKey) void remove();
    else return;
    event.preventDefault();
  };
  const shown = revealed.value.text === check.lastUseful.value?.request.model.text;
  const marked = shown && revealed.value.ranges.some((range) => overlap(row, range));
  const continued = table === "events" && !row.cells.event?.text;

  const cells = columns.map(({ key, title: heading }, position) => {
    const cell = row.cells[key];
    const setting = fixed ? tr(SETTINGS[row.cells.name?.text ?? ""] ?? "Value") : "";
    if (fixed && key === "name") return <th scope="row">{setting}</th>;
    if (!cell) return <td class="absent" />;
    const found = cell.text ? cellProblems.value : [];
    const problem = refusals.value[key] ?? found.find((one) => overlap(cell, one));
    return (
      <td
        class={`${key} ${problem?.severity ?? ""}`}
        title={problem?.message}
        data-column={position}
      >
        <ModelCell
          label={setting || `${tr(title)} ${index + 1}, ${tr(heading)}`}
          text={cell.text}
          placeholder={fixed && row.cells.name?.text === "timeunit" ? "h" : undefined}
          place={{ table, row: index, column: key }}
          onRefusal={(reason) => refuse(key, reason)}
        />
      </td>
    );
  });
  return (
    <>
      <tr
        class={`${marked ? "revealed" : ""} ${continued ? "continued" : ""}`}
        style={{ "--depth": row.depth }}
        data-row={index}
        onKeyDown={fixed ? undefined : onKeyDown}
      >
        {cells}
        <td class="actions">
          {!fixed && (
            <>
              <button
                type="button"
                tabIndex={-1}
                title={tr("Insert a row below (Ctrl+Enter)")}
                onClick={onInsert}
              >
                <Icon name="plus" />
              </button>
              <button
                type="button"
                tabIndex={-1}
                title={tr("Delete the row (Alt+Delete)")}
                onClick={remove}
              >
                <Icon name="close" />
              </button>
            </>
          )}
        </td>
      </tr>
      {Object.values(refusals.value).map(
        (reason) => reason && <Refusal reason={reason} span={columns.length + 1} />,
      )}
    </>
  );
}

export type NewRow = {
  key: number;
  /** The row that it goes before, or null for the end. */
  before: number | null;
  cells: Record<string, string>;
  refusal?: Diagnostic;
};

type NewRowProps = {
  table: TableName;
  row: NewRow;
  examples: boolean;
  onInput: (cells: Record<string, string>) => void;
  onLeave: () => void;
};

export function TypedRow({ table, row, examples, onInput, onLeave }: NewRowProps) {
  const { columns, title } = LAYOUTS[table];
  const empty = !Object.values(row.cells).some(Boolean);
  return (
    <>
      <tr
        class={`new ${row.refusal ? "refused" : ""}`}
        data-new={row.key}
        onFocusOut={(event) =>
          event.currentTarget.contains(event.relatedTarget as Node) || onLeave()
        }
      >
        {columns.map(({ key, title: heading, example }, position) => (
          <td class={key} data-column={position}>
            <CellInput
              label={`${tr(title)}, ${tr("new row")}, ${tr(heading)}`}
              value={row.cells[key] ?? ""}
              typed={!empty}
              placeholder={examples ? example : position === 0 && empty ? tr("Add…") : undefined}
              onInput={(value) => onInput({ ...row.cells, [key]: value })}
              onEscape={() => onInput({})}
            />
          </td>
        ))}
        <td class="actions" />
      </tr>
      {row.refusal && <Refusal reason={row.refusal} span={columns.length + 1} />}
    </>
  );
}
