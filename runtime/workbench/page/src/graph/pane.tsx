// The state graph, which follows the model.
import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { results, solveCommand, timeUnit } from "../analysis";
import { reveal } from "../editor/reveal";
import { Downloads, type Format } from "../files/downloads";
import { FigureButton } from "../files/figure";
import { Job, useCommand, useJob, useJson } from "../job";
import { tr } from "../language";
import { asJson, command, inputs, withOptions } from "../model";
import { knownDigits, real, shortNumber } from "../numbers";
import type { Results } from "../output";
import type { Graph } from "../protocol";
import { language, outputTab } from "../settings";
import { bound, Checkbox, Field, Select } from "../widgets/controls";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { EdgeDetails, StateDetails } from "./details";
import { FaultTree } from "./fault-tree";
import { Picture } from "./picture";

const FORMATS: Format[] = [
  ["xlsx", "Excel workbook"],
  ["csv", "CSV"],
  ["json", "JSON"],
  ["dot", "Graphviz"],
];
// The colours span this many decades of probability.
const DECADES = 6;

export function viewOptions(): [string, string][] {
  return [
    ["", tr("Automatic")],
    ["reliability", tr("Reliability")],
    ["availability", tr("Availability")],
  ];
}

function choices(graph: Graph): [string, string][] {
  return [
    ["", ""],
    ...graph.states
      .filter((state) => state.explored !== false)
      .map(({ state }): [string, string] => [`state-${state}`, tr("State {0}", state)]),
    ...graph.edges.map(({ source, target, events }, index): [string, string] => [
      `edge-${index}`,
      `${source} → ${target}: ${events.join(", ")}`,
    ]),
  ];
}

/** The states' probabilities, which only a whole graph has. */
function useProbabilities(graph: Graph | undefined, wanted: boolean, time: string) {
  const options = ["--states", "--view", graph?.view ?? "", "--time", time];
  const job = useCommand(
    graph && wanted ? asJson(withOptions(solveCommand.value, ...options)) : null,
  );
  const json = useJson<Results>(job);
  const fits =
    job.upToDate.value && json?.states?.length === graph?.states.length && json?.times.length === 1;
  return { job, states: fits ? json?.states : undefined };
}

function StateGraph({ view, chooser }: { view: string; chooser: ComponentChildren }) {
  const [part, first] = [useSignal(""), useSignal("40")];
  const [numbers, landscape, coloured] = [useSignal(false), useSignal(false), useSignal(false)];
  const [typedTime, chosen] = [useSignal(""), useSignal("")];
  const active = outputTab.value === "graph";
  const request = {
    ...inputs.value,
    view: view || undefined,
    part: part.value ? Number(part.value) : undefined,
    first: Number(first.value),
    numbers: numbers.value,
    landscape: landscape.value,
    lang: language.value,
  };
  const job = useJob(
    () => new Job("graph", (answer) => Boolean(answer.svg)),
    active ? request : null,
  );

  const drawn = job.lastUseful.value;
  const graph = drawn?.answer as Graph | undefined;
  const isPart = (graph?.part ?? -1) >= 0;
  const whole = Boolean(graph?.complete) && !isPart;
  const index = graph?.states.findIndex(({ state }) => `state-${state}` === chosen.value) ?? -1;
  const state = graph?.states[index];
  const edge = graph?.edges.find((_, number) => `edge-${number}` === chosen.value);
  const usualTime = `${shortNumber(Number(((results.value?.times.at(-1) ?? 5000) / 5).toPrecision(3)))} ${timeUnit.value}`;
  const time = typedTime.value.trim() || usualTime;
  const solved = useProbabilities(
    graph,
    whole && job.upToDate.value && (coloured.value || index >= 0),
    time,
  );
  const own = solved.states?.[index];
  const shades = solved.states?.map(({ values }) =>
    Math.max(1 + Math.log10(real(values[0])) / DECADES, 0),
  );

  const choose = (choice: string) => {
    chosen.value = choice;
    const rules = graph?.edges.find((_, number) => `edge-${number}` === choice)?.rules;
    reveal(job.upToDate.value ? (rules ?? []) : []);
  };
  const parts = (graph?.parts ?? []).map((name, number): [string, string] => [
    String(number),
    name,
  ]);
  const drawing = command(
    "graph",
    ...(graph ? ["--view", graph.view] : []),
    ...(whole ? [] : ["--first", first.value]),
    ...(numbers.value ? ["--numbers"] : []),
  );
  return (
    <>
      <div class="toolbar">
        {chooser}
        <Checkbox label={tr("Left to right")} value={landscape} />
        <span class="grow" />
        {!isPart && (
          <FigureButton
            request={withOptions(drawing, ...(landscape.value ? ["--landscape"] : []))}
            suffix="graph"
          />
        )}
        {!isPart && <Downloads request={drawing} suffix="graph" formats={FORMATS} />}
      </div>
      <div class="toolbar">
        <Checkbox label={tr("Rates as numbers")} value={numbers} />
        {whole && <Checkbox label={tr("Colour by probability")} value={coloured} />}
        {whole && (
          <Field lazy label={tr("at time")} value={typedTime} placeholder={usualTime} size={7} />
        )}
        {!whole && parts.length > 0 && (
          <Select
            label={tr("Part")}
            value={bound(String(graph?.part), (number) => {
              part.value = number;
            })}
            options={[["-1", tr("The whole model")], ...parts]}
          />
        )}
      </div>
      {isPart && (
        <p class="banner">{tr("The model is large. This is one of its independent parts.")}</p>
      )}
      {graph && !graph.complete && (
        <div class="banner">
          <span class="grow">
            {tr("The graph is larger. Only its first states are shown, without probabilities.")}
          </span>
          <Select label={tr("States")} value={first} options={["15", "40", "80", "160"]} />
        </div>
      )}
      <Progress job={job.busy.value || job.cancelled.value ? job : solved.job} />
      {job.answer.value && !job.upToDate.value && (
        <Messages of={job.answer.value.diagnostics.slice(0, 1)} />
      )}
      {solved.job.answer.value?.status !== 0 && (
        <Messages of={solved.job.answer.value?.diagnostics} />
      )}
      {graph && (
        <div class={job.upToDate.value ? "graph" : "graph stale"}>
          <Picture
            graph={graph}
            chosen={chosen.value}
            shades={coloured.value ? (shades ?? null) : null}
            onChoose={choose}
          />
          {coloured.value && shades && (
            <div class="shades">
              ≤ 1e-{DECADES} <i /> 1
            </div>
          )}
          <section class="details" aria-label={tr("Selection")} aria-live="polite">
            <Select
              label={tr("Selection")}
              value={bound(state || edge ? chosen.value : "", choose)}
              options={choices(graph)}
            />
            {!state && !edge && <p class="note">{tr("Click a state or an edge")}</p>}
            {edge && <EdgeDetails edge={edge} text={drawn?.request.model.text ?? ""} />}
            {state && (
              <StateDetails
                graph={graph}
                state={state}
                probabilities={
                  own
                    ? [
                        [tr("Probability at {0}", time), knownDigits(own.values[0], own.error)],
                        [tr("In the long run"), knownDigits(own.long_run, own.long_run_error)],
                      ]
                    : []
                }
              />
            )}
          </section>
        </div>
      )}
    </>
  );
}

export function GraphPane() {
  const view = useSignal("");
  const chooser = (
    <Select
      label={tr("Graph")}
      value={view}
      options={[...viewOptions(), ["tree", tr("Fault tree")]]}
    />
  );
  return view.value === "tree" ? (
    <FaultTree chooser={chooser} />
  ) : (
    <StateGraph view={view.value} chooser={chooser} />
  );
}
