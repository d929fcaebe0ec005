// The equations, the closed forms and the method's other tables, typeset by the browser.
import { useSignal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Downloads, type Format } from "../files/downloads";
import { viewOptions } from "../graph/pane";
import { parsed, useCommand } from "../job";
import { tr } from "../language";
import { command, withOptions } from "../model";
import type { Request } from "../protocol";
import { outputTab } from "../settings";
import { CommandLine } from "../widgets/command";
import { Checkbox, Field, Select } from "../widgets/controls";
import { mathFrom } from "../widgets/markup";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { Tabs } from "../widgets/tabs";
import { CsvTable } from "./tables";

type Kind = "kolmogorov" | "formulas" | "matrix" | "states";
type Formulas = {
  typeset: Record<string, { mathml: string }>;
  singular?: Record<string, string[]>;
};

// More would take the browser seconds to lay out.
const MOST_CHARACTERS = 600_000;
const LONG_FORMULA = 8000;
const MOST_STATES = "200";
const TEXT: Format[] = [
  ["tex", "LaTeX"],
  ["txt", "Plain text"],
];
const TABLE: Format[] = [["xlsx", "Excel workbook"], ["csv", "CSV"], ...TEXT];
const MATH: Format[] = [["mml", "MathML for Word"], ...TEXT, ["py", "Python"]];
const KINDS: Record<Kind, { verb: string; shown: string; formats: Format[] }> = {
  kolmogorov: { verb: "equations", shown: "mathml", formats: [...MATH, ["m", "MATLAB"]] },
  formulas: { verb: "formulas", shown: "json", formats: MATH },
  matrix: { verb: "matrix", shown: "csv", formats: TABLE },
  states: { verb: "states", shown: "csv", formats: TABLE },
};

function Typeset({ markup }: { markup: string }) {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => element.current?.replaceChildren(mathFrom(markup) ?? ""), [markup]);
  return <div class="math" ref={element} />;
}

function Output({ request, shown }: { request: Request<"run">; shown: string }) {
  const job = useCommand(
    outputTab.value === "equations"
      ? withOptions(request, "--format", shown, "--max-states", MOST_STATES)
      : null,
  );
  const output = job.lastUseful.value?.answer.output ?? "";
  const diagnostics = job.answer.value?.diagnostics;
  const tooLarge =
    output.length > MOST_CHARACTERS ||
    diagnostics?.some(({ message }) => message.includes(`${MOST_STATES} states`));
  const content = () => {
    if (shown === "csv") return <CsvTable text={output} />;
    if (shown === "mathml") return <Typeset markup={output} />;
    const formulas = parsed<Formulas>(job.lastUseful.value);
    return Object.entries(formulas?.typeset ?? {}).map(([name, { mathml }]) => (
      <>
        <Typeset markup={mathml} />
        {mathml.length > LONG_FORMULA && (
          <p class="note">{tr("With fewer symbols kept, it is shorter.")}</p>
        )}
        {Boolean(formulas?.singular?.[name]?.length) && (
          <p class="note">
            {tr("It does not hold where {0}.", formulas?.singular?.[name]?.join("; ") ?? "")}
          </p>
        )}
      </>
    ));
  };
  return (
    <>
      <Progress job={job} />
      {tooLarge ? (
        <p class="banner">{tr("This is too long to show. Download it instead.")}</p>
      ) : (
        <Messages of={diagnostics} />
      )}
      {output && !tooLarge && (
        <div class={job.upToDate.value ? "output" : "output stale"}>{content()}</div>
      )}
    </>
  );
}

export function EquationsPane() {
  const kind = useSignal<Kind>("kolmogorov");
  const [view, keep] = [useSignal(""), useSignal("")];
  const [numbers, approximate] = [useSignal(false), useSignal(false)];
  const { verb, shown, formats } = KINDS[kind.value];
  const closed = verb === "formulas";
  const hasRates = verb === "equations" || verb === "matrix";
  const request = command(
    verb,
    ...(!closed && view.value ? ["--view", view.value] : []),
    ...(hasRates && numbers.value ? ["--numbers"] : []),
    ...(closed && approximate.value ? ["--approximate"] : []),
    ...(closed ? (keep.value.match(/[^\s,]+/g) ?? []).flatMap((name) => ["--keep", name]) : []),
  );
  return (
    <>
      <div class="toolbar">
        <Tabs
          small
          chosen={kind}
          tabs={[
            ["kolmogorov", "Equations"],
            ["formulas", "Closed forms"],
            ["matrix", "Matrix"],
            ["states", "States"],
          ]}
        />
        <span class="grow" />
        <Downloads request={request} suffix={verb} formats={formats} />
      </div>
      <div class="toolbar">
        {!closed && <Select label={tr("Graph")} value={view} options={viewOptions()} />}
        {hasRates && <Checkbox label={tr("Rates as numbers")} value={numbers} />}
        {closed && (
          <Field
            lazy
            label={tr("Keep as symbols")}
            value={keep}
            placeholder={tr("All")}
            size={14}
          />
        )}
        {closed && <Checkbox label={tr("Leading term for small rates")} value={approximate} />}
      </div>
      <Output key={verb} request={request} shown={shown} />
      <CommandLine words={request.words} />
    </>
  );
}
