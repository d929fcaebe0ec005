// What the server takes and gives. Offsets count UTF-16 units of the text that was sent.

export type Range = { from: number; to: number };

export type Diagnostic = Partial<Range> & {
  severity: "error" | "warning";
  message: string;
  hint: string | null;
  notes: string[];
  file?: string;
  line?: number;
};

export type Upload = { name: string; text?: string; base64?: string };
export type Inputs = { model: Upload; files?: Upload[] };

export type Cell = Range & { text: string };
export type Row = Range & { depth: number; cells: Record<string, Cell> };
export type TableName =
  | "settings"
  | "parameters"
  | "components"
  | "formulas"
  | "parts"
  | "events"
  | "failures"
  | "requirements"
  | "measures"
  | "targets";
export type Table = { rows: Row[] };
export type Edit = { table: TableName } & (
  | { row: number; column: string; text: string }
  | { insert: number; cells: Record<string, string> }
  | { remove: number }
  | { paste: string }
);

/** In the unit that it was typed in. A value in samc's JSON, times the scale, is in that unit. */
export type Parameter = {
  name: string;
  value: number;
  unit: string;
  scale: number;
  whole: boolean;
};
export type Measure = {
  name: string;
  curve: boolean;
  unit: string;
  scale: number;
  description: string;
};

export type GraphState = {
  state: number;
  vector: (number | boolean | string)[] | null;
  failed: boolean;
  failure: string | null;
  explored?: false;
};
export type GraphEdge = {
  source: number;
  target: number;
  events: string[];
  timing: string;
  rate?: number | null;
  probability?: number | null;
  formula: string;
  rules: Range[];
};
export type Graph = {
  view: string;
  complete: boolean;
  components: string[];
  states: GraphState[];
  edges: GraphEdge[];
  parts: string[];
  /** The one that is drawn, or -1 for the whole model. */
  part: number;
  svg: string;
};

export type Start = { version: string; folder: string; model: string | null };
export type Written = { name: string; base64: string };

/** For each call, its request and the fields of its answer. */
export type Calls = {
  start: [object, Start];
  list: [object, { files: string[] }];
  open: [
    Inputs & { props?: string; encoding?: string; set?: string; gate?: string; with?: string[] },
    { name: string; text: string; version: string | null; converted: boolean },
  ];
  save: [Upload & { version: string | null }, { version: string; conflict: boolean }];
  run: [Inputs & { words: string[] }, { output: string; files: Written[] }];
  cancel: [object, object];
  check: [
    Inputs,
    {
      tables: Record<TableName, Table>;
      parameters: Parameter[];
      measures: Measure[];
      time_unit: string;
    },
  ];
  graph: [
    Inputs & {
      view?: string;
      first: number;
      numbers: boolean;
      landscape: boolean;
      part?: number;
      lang: string;
    },
    Graph,
  ];
  complete: [
    Inputs & { at: number },
    { from: number; options: { label: string; kind: string; detail: string }[] },
  ];
  hover: [Inputs & { at: number }, { hover: Range & { text: string } }];
  edit: [Inputs & { edits: Edit[] }, { change: Range & { insert: string } }];
};

export type Request<C extends keyof Calls> = Calls[C][0];
/** The status is that of the command line. A call that fails may lack any other field. */
export type Answer<C extends keyof Calls> = Partial<Calls[C][1]> & {
  status: number;
  diagnostics: Diagnostic[];
};
