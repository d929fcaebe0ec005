// The failure criterion as a fault tree: samc graph --tree.
import type { ComponentChildren } from "preact";
import { FigureButton } from "../files/figure";
import { useCommand } from "../job";
import { command, withOptions } from "../model";
import { language, outputTab } from "../settings";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { Picture } from "./picture";

export function FaultTree({ chooser }: { chooser: ComponentChildren }) {
  const request = command("graph", "--tree");
  const job = useCommand(
    outputTab.value === "graph"
      ? withOptions(request, "--format", "svg", "--lang", language.value)
      : null,
  );
  const svg = job.lastUseful.value?.answer.output;
  return (
    <>
      <div class="toolbar">
        {chooser}
        <span class="grow" />
        <FigureButton request={request} suffix="tree" />
      </div>
      <Progress job={job} />
      <Messages of={job.answer.value?.diagnostics} />
      {svg && (
        <div class={job.upToDate.value ? "graph tree" : "graph tree stale"}>
          <Picture graph={{ svg, states: [] }} chosen="" shades={null} onChoose={() => {}} />
        </div>
      )}
    </>
  );
}
