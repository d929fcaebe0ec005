// Shows a place in the model, in the tables or in the text.
import { signal } from "@preact/signals";
import { tables } from "../analysis";
import { text } from "../model";
import type { Range } from "../protocol";
import { editorTab } from "../settings";
import { editor, selectText } from "./editor";

/** The places last shown. They hold only for that text. */
export const revealed = signal<{ ranges: Range[]; text: string }>({ ranges: [], text: "" });

export function overlap(a: Range, b: Partial<Range>): boolean {
  if (b.from === undefined || b.to === undefined) return false;
  const point = a.from === a.to || b.from === b.to;
  return point ? a.from <= b.to && b.from <= a.to : a.from < b.to && b.from < a.to;
}

export function reveal(ranges: Range[], focus = false): void {
  revealed.value = { ranges, text: text.peek() };
  const [first] = ranges;
  if (!first) return;
  const rows = Object.values(tables.peek() ?? {}).flatMap((table) => table.rows);
  if (!rows.some((row) => overlap(row, first))) editorTab.value = "text";
  selectText(first);
  requestAnimationFrame(() => {
    if (editorTab.peek() === "text") return focus && editor.focus();
    const row = document.querySelector("tr.revealed");
    row?.scrollIntoView({ block: "nearest" });
    const cell = row?.querySelector(".error, .warning") ?? row;
    if (focus) cell?.querySelector("textarea")?.focus();
  });
}
