// A table that samc has written as CSV.
import { cellsOf } from "../tables/clipboard";
import { Table } from "../widgets/table";

export function CsvTable({ text }: { text: string }) {
  // A leading apostrophe only keeps a spreadsheet from running the cell.
  const [titles = [], ...rows] = cellsOf(text, ",").map((row) =>
    row.map((cell) => cell.replace(/^'/, "")),
  );
  return (
    <Table
      rows={rows}
      columns={titles.map((title, index) => ({
        title,
        kind: index === 0 ? "name" : "number",
        cell: (row: string[]) =>
          row[index] === "0" && index > 0 ? <span class="quiet">0</span> : row[index],
      }))}
    />
  );
}
