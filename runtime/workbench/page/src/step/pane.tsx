// Walks through the model one event at a time, by samc step and samc path.
import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { timeUnit } from "../analysis";
import { editor } from "../editor/editor";
import { reveal } from "../editor/reveal";
import { parsed, useCommand, useJson } from "../job";
import { tr, unitText } from "../language";
import { asJson, command, name } from "../model";
import { shortNumber } from "../numbers";
import { outputTab } from "../settings";
import { CommandLine } from "../widgets/command";
import { Button, Field } from "../widgets/controls";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { Table } from "../widgets/table";

type State = {
  text: string;
  values: Record<string, number | boolean | string>;
  failed: boolean;
  mode: string | null;
  vanishing: boolean;
};
type Outcome = {
  step: string;
  probability: number | null;
  changes: string;
  target: State | null;
  error: string | null;
};
type Rule = {
  event: string;
  description: string | null;
  file?: string;
  line?: number;
  column?: number;
  timing: string;
  enabled: boolean;
  reason: string | null;
  rate: number | null;
  label: string | null;
  outcomes: Outcome[];
};
type Walk = {
  start: State;
  history: { step: string; event: string; state: State }[];
  state: State;
  rules: Rule[];
};

function EventName({ rule }: { rule: Rule }) {
  const { file, line = 0, column = 1, event, description } = rule;
  if (file !== name.value || line < 1) return <>{event}</>;
  const show = () => {
    const { from, to } = editor.state.doc.line(Math.min(line, editor.state.doc.lines));
    reveal([{ from: Math.min(from + column - 1, to), to }]);
  };
  return (
    <button type="button" class="link" title={description || tr("Show the rule")} onClick={show}>
      {event}
    </button>
  );
}

function timingText({ timing, label, rate }: Rule): string {
  if (timing !== "rate" || rate === null) return label ?? timing;
  const number = shortNumber(rate);
  return `${label && label !== number ? `${label} = ` : ""}${number} ${unitText(`per ${timeUnit.value}`)}`;
}

function StateCard({ walk }: { walk: Walk }) {
  const { state, history, start } = walk;
  const before = history.length > 0 ? (history.at(-2)?.state ?? start) : state;
  return (
    <section class="state" aria-label={tr("State vector")} aria-live="polite">
      {Object.entries(state.values).map(([component, value]) => (
        <code class={value === before.values[component] ? "" : "changed"}>
          {component} = <b>{String(value)}</b>
        </code>
      ))}
      <span class="grow" />
      {state.vanishing && <span class="badge warning">{tr("vanishing")}</span>}
      <span class={`badge ${state.failed ? "error" : "good"}`}>
        {tr(state.failed ? "failed" : "working")} {state.mode !== "failure" && state.mode}
      </span>
    </section>
  );
}

function Rules({ rules, onStep }: { rules: Rule[]; onStep: (step: string) => void }) {
  const outcomes = rules.flatMap((rule) =>
    rule.enabled ? rule.outcomes.map((outcome) => ({ rule, ...outcome })) : [],
  );
  return (
    <>
      <h3>
        {tr(outcomes.length > 0 ? "Click what happens next" : "Nothing can happen in this state")}
      </h3>
      <div class="outcomes">
        {outcomes.map(({ rule, step, probability, changes, target, error }) => (
          <button
            type="button"
            key={step}
            disabled={error !== null}
            title={rule.description ?? ""}
            onClick={() => onStep(step)}
          >
            <b>{rule.event}</b>
            <span>
              {timingText(rule)}
              {probability !== 1 && `, p = ${shortNumber(probability)}`}
            </span>
            <span class={error ? "error" : ""}>
              <code>{error ?? `→ ${changes || tr("no change")}`}</code>{" "}
              {target?.failed && <span class="badge error">{tr("failed")}</span>}
            </span>
          </button>
        ))}
      </div>
      <Table
        title={tr("Rules that are off")}
        rows={rules.filter((rule) => !rule.enabled)}
        columns={[
          { title: tr("Event"), kind: "name", cell: (rule) => <EventName rule={rule} /> },
          { title: tr("Reason"), cell: (rule) => <code>{rule.reason}</code> },
        ]}
      />
    </>
  );
}

export function StepPane() {
  const steps = useSignal<string[]>([]);
  const [typedGoal, goal] = [useSignal("failure"), useSignal("")];
  const element = useRef<HTMLDivElement>(null);
  const request = command("step", ...steps.value.flatMap((step) => ["--after", step]));
  const job = useCommand(outputTab.value === "step" ? asJson(request) : null);
  const walk = useJson<Walk>(job);
  const search = useCommand(goal.value ? asJson(command("path", "--to", goal.value)) : null);
  const path = search.answer.value && parsed<Walk & { reached: boolean }>(search.last.value);
  useEffect(() => {
    if (!path?.reached) return;
    steps.value = path.history.map(({ step }) => step);
    goal.value = "";
  });
  // The button of an event that is now off has gone, and the focus with it.
  useEffect(() => {
    if (document.activeElement === document.body && steps.value.length > 0) {
      element.current?.querySelector<HTMLElement>(".outcomes button, button")?.focus();
    }
  }, [walk]);
  const go = (next: string[]) => {
    steps.value = next;
    goal.value = "";
  };
  return (
    <>
      <form
        class="toolbar"
        onSubmit={(event) => {
          event.preventDefault();
          goal.value = typedGoal.value;
        }}
      >
        <Button
          icon="undo"
          disabled={steps.value.length === 0}
          onClick={() => go(steps.value.slice(0, -1))}
        >
          {tr("Back")}
        </Button>
        <Button disabled={steps.value.length === 0} onClick={() => go([])}>
          {tr("To the start")}
        </Button>
        <span class="grow" />
        <Field label={tr("Shortest way to")} value={typedGoal} size={12} required />
        <Button>{tr("Go")}</Button>
      </form>
      <Progress job={search.busy.value ? search : job} />
      {path && !path.reached && (
        <p class="banner">{tr("No state with {0} can be reached.", goal.value)}</p>
      )}
      {[search, job].map(
        ({ answer }) => answer.value?.status !== 0 && <Messages of={answer.value?.diagnostics} />,
      )}
      {walk && (
        <div ref={element} class={job.upToDate.value ? "walk" : "walk stale"}>
          <StateCard walk={walk} />
          <Rules
            rules={walk.rules}
            onStep={(step) => job.upToDate.value && go([...steps.value, step])}
          />
          <Table
            title={tr("History")}
            rows={[{ event: tr("Start"), state: walk.start }, ...walk.history].map(
              (entry, count) => ({ ...entry, count }),
            )}
            columns={[
              { title: "", kind: "quiet", cell: ({ count }) => count || "" },
              {
                title: tr("Event"),
                cell: ({ event, count }) => (
                  <button
                    type="button"
                    class="link"
                    title={tr("Back")}
                    onClick={() => go(steps.value.slice(0, count))}
                  >
                    {event}
                  </button>
                ),
              },
              { title: tr("State vector"), cell: ({ state }) => <code>{state.text}</code> },
            ]}
          />
        </div>
      )}
      <CommandLine words={request.words} />
    </>
  );
}
