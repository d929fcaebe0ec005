// Moves between cells by keyboard, as in a spreadsheet and from one table into the next.

function neighbour(cell: HTMLTextAreaElement, rows: number, columns: number): Element | undefined {
  const row = cell.closest("tr");
  const cellsOf = (of: Element | null | undefined) => [...(of?.querySelectorAll("textarea") ?? [])];
  if (rows === 0) return cellsOf(row)[cellsOf(row).indexOf(cell) + columns];
  const all = [...(cell.closest(".tables")?.querySelectorAll("tr:has(textarea)") ?? [])];
  const left = cell.getBoundingClientRect().left;
  const distance = (other: Element) => Math.abs(other.getBoundingClientRect().left - left);
  return cellsOf(row && all[all.indexOf(row) + rows]).sort((a, b) => distance(a) - distance(b))[0];
}

export function focusCell(cell: Element | null | undefined): void {
  if (!(cell instanceof HTMLTextAreaElement)) return;
  cell.focus();
  cell.select();
}

export function navigate(event: KeyboardEvent): void {
  const cell = event.target;
  if (!(cell instanceof HTMLTextAreaElement) || event.isComposing) return;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { selectionStart: start, selectionEnd: end, value } = cell;
  const go = (to: Element | null | undefined) => {
    event.preventDefault();
    focusCell(to);
  };
  if (event.key === "Enter") {
    const below = neighbour(cell, event.shiftKey ? -1 : 1, 0);
    // Leaving a cell enters it, even if there is none below. A new row is followed from its start.
    cell.blur();
    const isNew = cell.closest("tr")?.classList.contains("new");
    go((isNew ? below?.closest("tr")?.querySelector("textarea") : below) ?? cell);
  } else if (event.shiftKey) return;
  else if (event.key === "F2") cell.setSelectionRange(value.length, value.length);
  else if (event.key === "ArrowDown") go(neighbour(cell, 1, 0));
  else if (event.key === "ArrowUp") go(neighbour(cell, -1, 0));
  else if (event.key === "ArrowLeft" && start === 0 && (end === 0 || end === value.length)) {
    go(neighbour(cell, 0, -1));
  } else if (event.key === "ArrowRight" && end === value.length && (start === 0 || start === end)) {
    go(neighbour(cell, 0, 1));
  }
}
