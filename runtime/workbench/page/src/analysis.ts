// What follows every edit: the check of the text, the solution and the problems that they find.
import { computed, effect, signal } from "@preact/signals";
import { commandJob, Job, parsed } from "./job";
import { asJson, command, generation, inputs, name, rangeNow } from "./model";
import { inShownUnits, type Results } from "./output";
import type { Diagnostic } from "./protocol";

// The search for warnings explores the graph a second time, so it waits for a pause in the typing.
const PAUSE_MS = 300;
const STATES_SEARCHED = "100000";

export const check = new Job("check", (answer) => Boolean(answer.tables));
export const solution = commandJob();
const search = commandJob();

/** The way to solve, as options of samc solve. */
export const solveOptions = signal<string[]>([]);
export const solveCommand = computed(() => command("solve", ...solveOptions.value));

export const tables = computed(() => check.lastUseful.value?.answer.tables ?? null);
const checked = signal(check.answer.peek());
export const parameters = computed(() => checked.value?.parameters ?? []);
export const measures = computed(() => checked.value?.measures ?? []);
export const timeUnit = computed(() => checked.value?.time_unit ?? "h");

/** A model that is still being written has neither a failure criterion nor a measure. */
export const unfinished = computed(() => {
  const found = check.last.value?.answer.tables;
  const lacking = found?.failures.rows.length === 0 && found.measures.rows.length === 0;
  return lacking && !/^\s*(include|failure|measure)\b/m.test(inputs.value.model.text ?? "");
});

/** The last results, in the units that the same text asks for. */
export const results = signal<Results | null>(null);

// Always the same list, so that nothing is drawn again for it.
export const NO_PROBLEMS: Diagnostic[] = [];

export const problems = computed<Diagnostic[]>(() => {
  const found = new Map<string, Diagnostic>();
  for (const job of [check, solution, search]) {
    const { request, answer } = job.last.value ?? {};
    if (!request || !answer || (job === search && answer.status > 1)) continue;
    if (job !== check && (unfinished.value || check.last.value?.answer.status !== 0)) continue;
    for (const diagnostic of answer.diagnostics) {
      const { from, to, message, severity } = diagnostic;
      const placed = from !== undefined && to !== undefined;
      if (unfinished.value && (severity === "warning" || !placed)) continue;
      const range = placed ? rangeNow({ from, to }, request.model.text ?? "") : null;
      const key = `${range?.from} ${message}`;
      if (!found.has(key)) found.set(key, { ...diagnostic, from: range?.from, to: range?.to });
    }
  }
  if (found.size === 0) return NO_PROBLEMS;
  return [...found.values()].sort((a, b) => a.severity.localeCompare(b.severity));
});

/** Resolves once the tables show the present text. */
export function settled(): Promise<void> {
  return new Promise((resolve) => {
    const stop = effect(() => {
      if (check.answer.value) queueMicrotask(() => resolve(stop()));
    });
  });
}

export function followEdits(): void {
  let followed = 0;
  effect(() => {
    if (!name.value) return;
    if (followed !== generation.value) {
      followed = generation.value;
      for (const job of [check, solution, search]) job.reset();
      results.value = checked.value = null;
    }
    check.ask(inputs.value);
    solution.ask(asJson(solveCommand.value));
    search.reset();
  });
  effect(() => {
    if (check.last.value?.answer.status === 0) checked.value = check.last.value.answer;
  });
  effect(() => {
    const [solved, read] = [solution.lastUseful.value, check.last.value];
    if (solved?.request.model.text !== read?.request.model.text) return;
    const json = parsed<Results>(solved);
    const declared = read?.answer.measures ?? [];
    if (json) results.value = { ...json, measures: inShownUnits(json.measures, declared) };
  });
  effect(() => {
    if (solution.answer.value?.status !== 0) return;
    const request = command("check", "--max-states", STATES_SEARCHED);
    const timer = setTimeout(() => search.ask(request), PAUSE_MS);
    return () => clearTimeout(timer);
  });
}
