// One of the method's tables, with an empty row at its end to type or paste into.
import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { tables } from "../analysis";
import { tr } from "../language";
import type { Diagnostic, Edit, Row, TableName } from "../protocol";
import { Message } from "../widgets/messages";
import { copiedBlock, tabSeparated } from "./clipboard";
import { editTables } from "./edits";
import { LAYOUTS } from "./layout";
import { focusCell } from "./navigation";
import { ModelRow, type NewRow, TypedRow } from "./rows";

const ROWS_AT_FIRST = 200;
let keys = 0;
const emptyRow = (before: number | null = null): NewRow => ({ key: ++keys, before, cells: {} });
const isEmpty = (row: NewRow) => !Object.values(row.cells).some((cell) => cell.trim());

/** Whole rows are added, or replace those of their names. Other blocks overwrite cells. */
function pasted(table: TableName, block: string[][], row: number, column: number): Edit[] {
  const keys = LAYOUTS[table].columns.map(({ key }) => key).slice(column);
  const narrow = block.every((line) => line.length === 1);
  if (Number.isNaN(row) || (column === 0 && !narrow)) {
    return [
      { table, paste: tabSeparated(block.map((line) => [...Array(column).fill(""), ...line])) },
    ];
  }
  return block.flatMap((line, down) =>
    line.map((text, across) => ({ table, row: row + down, column: keys[across] ?? "", text })),
  );
}

function useNewRows(table: TableName) {
  const rows = useSignal([emptyRow()]);
  const sent = useRef(new Set<number>());
  const update = (key: number, change: Partial<NewRow> | null) => {
    const next = rows
      .peek()
      .flatMap((row) => (row.key !== key ? row : change ? { ...row, ...change } : []));
    const last = next.findLast((row) => row.before === null);
    rows.value = last && isEmpty(last) ? next : [...next, emptyRow()];
  };
  const enter = async (key: number) => {
    const row = rows.peek().find((one) => one.key === key);
    if (!row || sent.current.has(key)) return;
    const last = rows.peek().findLast((one) => one.before === null);
    if (isEmpty(row)) return row === last ? undefined : update(key, null);
    const { columns, needed } = LAYOUTS[table];
    const lacking = columns.filter(({ key }) => needed.includes(key) && !row.cells[key]?.trim());
    if (lacking.length > 0) {
      const message = tr("fill in {0}", lacking.map(({ title }) => tr(title)).join(", "));
      return update(key, { refusal: { severity: "warning", message, hint: null, notes: [] } });
    }
    sent.current.add(key);
    const cells = Object.fromEntries(Object.entries(row.cells).filter(([, cell]) => cell.trim()));
    const end = () => tables.peek()?.[table].rows.length ?? 0;
    const refusal = await editTables(() => [{ table, insert: row.before ?? end(), cells }]);
    sent.current.delete(key);
    update(key, refusal && { refusal });
  };
  return { rows, update, enter };
}

/** A row keeps its key when rows come or go above it, and so its focus and what is being typed. */
function useRowKeys(rows: Row[]): number[] {
  const last = useRef({ texts: [] as string[], keys: [] as number[] }).current;
  const texts = rows.map(({ cells }) =>
    Object.values(cells)
      .map(({ text }) => text)
      .join("\t"),
  );
  const growth = texts.length - last.texts.length;
  const changed = texts.findIndex((text, index) => text !== last.texts[index]);
  const added = Array.from({ length: growth }, () => ++keys);
  last.keys.splice(
    changed < 0 ? texts.length : Math.min(changed, last.keys.length),
    -growth,
    ...added,
  );
  last.texts = texts;
  return last.keys;
}

export function Grid({ table, rows }: { table: TableName; rows: Row[] }) {
  const { title, columns } = LAYOUTS[table];
  const element = useRef<HTMLTableElement>(null);
  const added = useNewRows(table);
  const rowKeys = useRowKeys(rows);
  const limit = useSignal(ROWS_AT_FIRST);
  const pasteRefusal = useSignal<Diagnostic | null>(null);

  const insert = (before: number) => {
    const row = emptyRow(before);
    added.rows.value = [...added.rows.peek(), row];
    requestAnimationFrame(() =>
      focusCell(element.current?.querySelector(`[data-new="${row.key}"] textarea`)),
    );
  };
  const onPaste = async (event: ClipboardEvent) => {
    const cell = (event.target as Element).closest("td");
    const block = event.clipboardData ? copiedBlock(event.clipboardData) : [];
    if (!cell || block.flat().length === 0) return;
    event.preventDefault();
    // As if it were typed, so that it can be undone before it is entered.
    if (block.flat().length === 1) return document.execCommand("insertText", false, block[0]?.[0]);
    const place = [Number(cell.closest("tr")?.dataset.row), Number(cell.dataset.column)] as const;
    pasteRefusal.value = await editTables(() => pasted(table, block, ...place));
  };
  const newRows = (before: number | null) =>
    added.rows.value
      .filter((row) => row.before === before)
      .map((row, index) => (
        <TypedRow
          key={`new ${row.key}`}
          table={table}
          row={row}
          examples={rows.length === 0 && index === 0}
          onInput={(cells) => added.update(row.key, { cells, refusal: undefined })}
          onLeave={() => added.enter(row.key)}
        />
      ));

  return (
    <section
      onFocusOut={() => {
        pasteRefusal.value = null;
      }}
      aria-label={tr(title)}
    >
      <h2>{tr(title)}</h2>
      <table class={`grid ${table}`} ref={element} onPaste={onPaste}>
        <colgroup>
          {columns.map(({ width }) => (
            <col style={{ width: `${width}%` }} />
          ))}
          <col class="actions" />
        </colgroup>
        {table !== "settings" && (
          <thead>
            <tr>
              {columns.map((column) => (
                <th scope="col">{tr(column.title)}</th>
              ))}
            </tr>
          </thead>
        )}
        <tbody>
          {rows
            .slice(0, limit.value)
            .flatMap((row, index) => [
              <ModelRow
                key={rowKeys[index]}
                table={table}
                row={row}
                index={index}
                onInsert={() => insert(index + 1)}
              />,
              ...newRows(index + 1),
            ])}
          {table !== "settings" && newRows(null)}
        </tbody>
      </table>
      {rows.length > limit.value && (
        <button
          type="button"
          onClick={() => {
            limit.value = Infinity;
          }}
        >
          {tr("Show all {0} rows", rows.length)}
        </button>
      )}
      {pasteRefusal.value && (
        <div role="alert">
          <Message
            of={{ ...pasteRefusal.value, line: undefined }}
            prefix={pasteRefusal.value.severity === "error" ? tr("Not pasted:") : undefined}
          />
        </div>
      )}
      {table === "measures" && rows.length === 0 && (
        <p class="note">{tr("A model without measures gets R(t) and MTTF.")}</p>
      )}
    </section>
  );
}
