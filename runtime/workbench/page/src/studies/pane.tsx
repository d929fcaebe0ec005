// The studies. Each runs when it is asked to, and goes on while other tabs are shown.
import { useSignal } from "@preact/signals";
import { useEffect, useMemo } from "preact/hooks";
import { Downloads } from "../files/downloads";
import { FigureButton } from "../files/figure";
import { commandJob, useJson } from "../job";
import { tr } from "../language";
import { asJson, command, text } from "../model";
import type { Request } from "../protocol";
import { CommandLine } from "../widgets/command";
import { Button, Select } from "../widgets/controls";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { Panel, Tabs } from "../widgets/tabs";
import type { Study } from "./forms";
import { importance } from "./importance";
import { optimum } from "./optimum";
import { sensitivity } from "./sensitivity";
import { simulation } from "./simulation";
import { sweep } from "./sweep";
import { uncertainty } from "./uncertainty";

const STUDIES = [sweep, optimum, sensitivity, uncertainty, simulation, importance];

function StudyPanel({ study: { verb, question, useForm, View } }: { study: Study }) {
  const { fields, options, files = [] } = useForm();
  const engine = useSignal("");
  const own = command(verb, ...options, ...(engine.value ? [engine.value] : []));
  const request = { ...own, files: [...(own.files ?? []), ...files] };
  const ran = useSignal<Request<"run"> | null>(null);
  const job = useMemo(commandJob, []);
  useEffect(() => () => job.reset(), [job]);
  const json = useJson<{ interrupted?: boolean; importance?: unknown }>(job);
  // Typing in the form must not draw a long table again.
  const view = useMemo(() => json && <View of={json as never} />, [json]);
  const run = (event: Event) => {
    event.preventDefault();
    ran.value = request;
    job.reset();
    job.ask(asJson(request));
  };
  const engines: [string, string][] = [
    ["", tr("Exact")],
    ["--prune", tr("Bounds")],
    ["--simulate", tr("Simulation")],
  ];
  const changed = ran.value?.model.text !== text.value;
  return (
    <>
      <form class="study" onSubmit={run}>
        <p>{tr(question)}</p>
        {fields}
        <div class="toolbar">
          <Button primary icon="play" disabled={job.busy.value}>
            {tr("Run")}
          </Button>
          {verb !== "simulate" && <Select label={tr("Method")} value={engine} options={engines} />}
          <span class="grow" />
          {json && ran.value && (verb !== "explain" || json.importance !== undefined) && (
            <FigureButton request={ran.value} suffix={verb} />
          )}
          {json && ran.value && <Downloads request={ran.value} suffix={verb} />}
        </div>
      </form>
      <CommandLine words={request.words} />
      <Progress job={job} gently={verb === "sweep" || verb === "uncertainty"} />
      <Messages of={job.answer.value?.diagnostics} />
      {json && changed && <p class="banner">{tr("The model has changed since this study ran.")}</p>}
      {json?.interrupted && (
        <p class="banner">{tr("These results are of the part that was finished.")}</p>
      )}
      {view && <div class={changed ? "found stale" : "found"}>{view}</div>}
    </>
  );
}

export function StudiesPane() {
  const chosen = useSignal(sweep.verb);
  return (
    <>
      <Tabs small chosen={chosen} tabs={STUDIES.map(({ verb, title }) => [verb, title])} />
      {STUDIES.map((study) => (
        <Panel of={chosen} tab={study.verb}>
          <StudyPanel study={study} />
        </Panel>
      ))}
    </>
  );
}
