// Reads a block of cells that was copied in a spreadsheet or a word processor.

function cellText(cell: HTMLTableCellElement): string {
  for (const power of cell.querySelectorAll("sup")) {
    if (power.textContent?.trim()) power.prepend("^");
  }
  // Line ends in the source of HTML are only spaces.
  for (const end of cell.querySelectorAll("br, p, li")) end.after("\0");
  const lines = (cell.textContent ?? "").replace(/\s+/g, " ").split("\0");
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join("\n");
}

/** A merged cell has its text at the top left and blanks elsewhere, as a spreadsheet saves it. */
function fromHtml(html: string): string[][] {
  // A parsed document runs and loads nothing.
  const page = new DOMParser().parseFromString(html, "text/html");
  return [...page.querySelectorAll("table")].flatMap((table) => {
    const block: string[][] = [...table.rows].map(() => []);
    [...table.rows].forEach((row, top) => {
      let left = 0;
      for (const cell of row.cells) {
        while (block[top]?.[left] !== undefined) left++;
        block.slice(top, top + Math.max(cell.rowSpan, 1)).forEach((line, down) => {
          for (let across = 0; across < cell.colSpan; across++) {
            line[left + across] = down + across === 0 ? cellText(cell) : "";
          }
        });
      }
    });
    return block.map((line) => Array.from(line, (cell) => cell ?? ""));
  });
}

export function cellsOf(text: string, delimiter: "\t" | ","): string[][] {
  const block: string[][] = [[]];
  const cells = `${text.replace(/\r\n?/g, "\n").replace(/\n+$/, "")}\n`;
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${delimiter}\n]*))([${delimiter}\n])`, "g");
  for (const [, quoted, plain, end] of cells.matchAll(cell)) {
    block.at(-1)?.push(quoted?.replaceAll('""', '"') ?? plain ?? "");
    if (end === "\n") block.push([]);
  }
  return block.slice(0, -1);
}

export function copiedBlock(clipboard: DataTransfer): string[][] {
  const table = fromHtml(clipboard.getData("text/html"));
  return table.length > 0 ? table : cellsOf(clipboard.getData("text/plain"), "\t");
}

export function tabSeparated(block: string[][]): string {
  const quoted = (cell: string) =>
    /["\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return block.map((row) => `${row.map(quoted).join("\t")}\n`).join("");
}
