// A table of results.
import type { ComponentChildren } from "preact";
import { tr } from "../language";

const MOST_ROWS = 500;

export type Column<T> = {
  title: string;
  cell: (row: T) => ComponentChildren;
  kind?: "number" | "name" | "quiet" | "chart";
};

type Props<T> = { title?: string; rows: T[]; columns: (Column<T> | false)[] };

export function Table<T>({ title, rows, columns }: Props<T>) {
  const shown = columns.filter((column) => column !== false);
  if (rows.length === 0) return null;
  return (
    <div class="data">
      {title && <h3>{title}</h3>}
      <table aria-label={title}>
        <thead>
          <tr>
            {shown.map(({ title, kind }) => (
              <th class={kind}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, MOST_ROWS).map((row) => (
            <tr>
              {shown.map(({ cell, kind }) => (
                <td class={kind}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MOST_ROWS && (
        <p class="note">
          {tr("The first {0} of {1} rows. A download has them all.", MOST_ROWS, rows.length)}
        </p>
      )}
    </div>
  );
}

/** A bar between two places, each from 0 to 1. */
export function Bar({ from = 0, to, second }: { from?: number; to: number; second?: boolean }) {
  if (!Number.isFinite(from + to)) return null;
  const [left = 0, right = 0] = [from, to]
    .map((end) => Math.min(Math.max(end, 0), 1))
    .sort((a, b) => a - b);
  const style = { left: `${100 * left}%`, width: `${100 * (right - left)}%` };
  return <span class={`bar ${second ? "second" : ""}`} style={style} />;
}
