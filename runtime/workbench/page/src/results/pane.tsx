// The results, which follow the model.
import { signal, useSignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { measures, problems, results, solution, solveCommand, unfinished } from "../analysis";
import { Downloads } from "../files/downloads";
import { FigureButton } from "../files/figure";
import { useCommand, useJson } from "../job";
import { tr, unitText } from "../language";
import { asJson, name, withOptions } from "../model";
import { digitsForTolerance, shortNumber } from "../numbers";
import { inShownUnits, type Results } from "../output";
import { outputTab } from "../settings";
import { settingText } from "../units";
import { CommandLine } from "../widgets/command";
import { Button, Checkbox, Field } from "../widgets/controls";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { Curves, curve, curveNames } from "./curves";
import { Measures } from "./measures";
import { SolveOptions, tolerance } from "./options";
import { Sliders } from "./sliders";

const POINTS = 201;
const DECADES = 4;

/** It outlasts the model, so that two models can be compared. */
const pinned = signal<{ name: string; results: Results; curves: Results | null } | null>(null);

function pinnedText(now: Results): string {
  const then = pinned.value;
  if (!then) return "";
  if (then.name !== name.value) return then.name;
  const changed = Object.entries(then.results.parameters).filter(
    ([key, value]) => value !== now.parameters[key],
  );
  return changed.map(([key, value]) => settingText(key, value)).join(", ");
}

function FirstSteps() {
  return (
    <div class="first-steps">
      <h2>{tr("Fill in the tables, and the results appear here")}</h2>
      <ol>
        <li>{tr("Parameters: the rates and probabilities, such as L = 1e-3 per h.")}</li>
        <li>{tr("State vector: what changes, such as V1, the number of working units.")}</li>
        <li>
          {tr("Rule tree: for each event, when it can happen, how often, and what it changes.")}
        </li>
        <li>
          {tr("Failure criterion: the states in which the system has failed, such as V1 = 0.")}
        </li>
      </ol>
    </div>
  );
}

export function ResultsPane() {
  const [logX, logY, until] = [useSignal(false), useSignal(false), useSignal("")];
  const found = results.value;
  const lastTime = found?.times.at(-1);
  const end = until.value.trim() || String(lastTime);
  const times = logX.value ? `(${end})/1e${DECADES}..${end}:${POINTS}:log` : `0..${end}:${POINTS}`;
  // The finer curves of a quick model are asked for along with its results, and else after them.
  const due = solution.upToDate.value || (solution.busy.value && solution.quick);
  const wanted =
    outputTab.value === "results" &&
    due &&
    curveNames(found).length > 0 &&
    Boolean(until.value || lastTime);
  const job = useCommand(wanted ? asJson(withOptions(solveCommand.value, "--time", times)) : null);
  const json = useJson<Results>(job);
  const curves = useMemo(
    () => json && { ...json, measures: inShownUnits(json.measures, measures.peek()) },
    [json],
  );
  if (unfinished.value) return <FirstSteps />;

  const request = withOptions(
    solveCommand.value,
    ...(until.value.trim() ? ["--time", `0..${end}:11`] : []),
  );
  const scales = [
    "--x-scale",
    logX.value ? "log" : "linear",
    "--y-scale",
    logY.value ? "log" : "linear",
  ];
  const hasCurves = curveNames(found).length > 0;
  const failed = !solution.busy.value && !solution.upToDate.value && !solution.cancelled.value;
  const stale = solution.upToDate.value ? "" : "stale";
  const beside = (measure: string) => {
    const then = pinned.value?.curves;
    const alike =
      then?.time_unit === curves?.time_unit &&
      then?.measures[measure]?.unit === curves?.measures[measure]?.unit;
    return then && alike
      ? curve(then, measure, tr("Pinned"), 1).map((one) => ({ ...one, dashed: true }))
      : [];
  };
  const pin = () => {
    pinned.value =
      pinned.value || !found
        ? null
        : { name: name.value, results: found, curves: hasCurves ? curves : null };
  };
  return (
    <>
      <div class="toolbar">
        <h2 class="grow">{found?.model || name.value}</h2>
        <Button
          icon="pin"
          pressed={pinned.value !== null}
          disabled={!pinned.value && (Boolean(stale) || job.busy.value)}
          onClick={pin}
        >
          {tr(pinned.value ? "Unpin" : "Pin")}
        </Button>
        <Downloads request={request} suffix="results" />
      </div>
      <Progress job={solution.busy.value || solution.cancelled.value ? solution : job} />
      {failed && problems.value.length > 0 && (
        <p class="banner error">
          {tr(
            found
              ? "These results are out of date: see the errors under the model."
              : "There are no results: see the errors under the model.",
          )}
        </p>
      )}
      {found && (
        <div class={stale}>
          <Measures
            of={found}
            pinned={pinned.value?.results}
            digits={digitsForTolerance(Number(tolerance.value))}
          />
          {pinnedText(found) && (
            <p class="note">
              {tr("Pinned")}: {pinnedText(found)}
            </p>
          )}
        </div>
      )}
      {found && hasCurves && (
        <section>
          <div class="toolbar">
            <Field
              lazy
              label={tr("Up to")}
              value={until}
              size={8}
              placeholder={`${shortNumber(lastTime)} ${unitText(found.time_unit)}`}
            />
            <Checkbox label={tr("Log t")} value={logX} />
            <Checkbox label={tr("Log y")} value={logY} />
            <span class="grow" />
            <FigureButton request={withOptions(request, ...scales)} suffix="curves" />
          </div>
          {!stale && job.answer.value?.status !== 0 && (
            <Messages of={job.answer.value?.diagnostics} />
          )}
          <div class={job.upToDate.value ? "curves" : "curves stale"}>
            {curves && <Curves of={curves} logX={logX.value} logY={logY.value} beside={beside} />}
          </div>
        </section>
      )}
      {found && !hasCurves && (
        <p class="note">
          {tr("A measure that reads t, such as reliability(t), is drawn as a curve.")}
        </p>
      )}
      <Sliders />
      <SolveOptions />
      <CommandLine words={request.words} />
    </>
  );
}
