// The method's tables: their titles, columns and the examples in their empty rows.
import type { Phrase } from "../language";
import type { TableName } from "../protocol";

export type Column = { key: string; title: Phrase; width: number; example?: string };
export type Layout = {
  title: Phrase;
  columns: Column[];
  /** The columns without which there is no row. */
  needed: string[];
  /** Shown only if it has rows, or is asked for. */
  optional?: boolean;
};

const column = (key: string, title: Phrase, width: number, example?: string): Column => ({
  key,
  title,
  width,
  example,
});
const description = (width: number) => column("description", "Description", width);

export const LAYOUTS: Record<TableName, Layout> = {
  parameters: {
    title: "Parameters",
    columns: [
      column("name", "Name", 20, "L"),
      column("value", "Value", 30, "1e-3 per h"),
      description(50),
    ],
    needed: ["name", "value"],
  },
  components: {
    title: "State vector",
    columns: [
      column("name", "Component", 20, "V1"),
      column("initial", "Initial value", 16, "2"),
      column("range", "Range", 14, "0..2"),
      description(50),
    ],
    needed: ["name", "initial"],
  },
  formulas: {
    title: "Formulas",
    columns: [
      column("name", "Name", 20, "down"),
      column("value", "Value", 45, "2 - V1"),
      description(35),
    ],
    needed: ["name", "value"],
    optional: true,
  },
  parts: {
    title: "Parts",
    columns: [column("name", "Name", 27, "pump"), column("value", "Value", 46), description(27)],
    needed: ["name", "value"],
    optional: true,
  },
  events: {
    title: "Rule tree",
    columns: [
      column("event", "Event", 16, "fails"),
      column("condition", "Condition", 19, "V1 > 0"),
      column("rate", "Rate", 15.5, "V1 * L"),
      column("probability", "Probability", 14),
      column("modification", "Modification", 21.5, "V1 := V1 - 1"),
      description(14),
    ],
    needed: ["modification"],
  },
  failures: {
    title: "Failure criterion",
    columns: [
      column("condition", "Condition", 50, "V1 = 0"),
      column("mode", "Mode", 20),
      description(30),
    ],
    needed: ["condition"],
  },
  requirements: {
    title: "Requirements",
    columns: [column("condition", "Condition", 50, "L > 0"), description(50)],
    needed: ["condition"],
    optional: true,
  },
  measures: {
    title: "Measures",
    columns: [
      column("name", "Name", 20, "R"),
      column("value", "Value", 40, "reliability(t)"),
      description(40),
    ],
    needed: ["name", "value"],
  },
  targets: {
    title: "Targets",
    columns: [
      column("name", "Name", 20, "life"),
      column("condition", "Condition", 40, "MTTF > 1 y"),
      description(40),
    ],
    needed: ["name", "condition"],
    optional: true,
  },
  settings: {
    title: "Settings",
    columns: [column("name", "Name", 20), column("value", "Value", 80)],
    needed: [],
  },
};

export const SETTINGS: Record<string, Phrase> = {
  model: "Title",
  timeunit: "Time unit",
  horizon: "Horizon",
};
