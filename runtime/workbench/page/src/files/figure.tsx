// A figure for a paper or a report, as samc draws it, with a preview.
import { useSignal } from "@preact/signals";
import { useCommand } from "../job";
import { type Phrase, tr } from "../language";
import { withOptions } from "../model";
import type { Request } from "../protocol";
import { language } from "../settings";
import { CommandLine } from "../widgets/command";
import { Button, bound, Checkbox, Field, Select } from "../widgets/controls";
import { showDialog } from "../widgets/dialog";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { download, pictureAddress } from "./bytes";
import { fileName } from "./downloads";
import { saveFileAs } from "./save";

type Option = [option: string, label: Phrase, example?: string];
const OPTIONS: Option[] = [
  ["--title", "Title"],
  ["--size", "Size in mm", "120x80"],
  ["--font", "Font", "Times New Roman"],
  ["--font-size", "Font size", "10"],
];
const PLOT_OPTIONS: Option[] = [
  ["--x-label", "Label of x"],
  ["--y-label", "Label of y"],
  ["--x-range", "Range of x", "0..1000"],
  ["--y-range", "Range of y", "0..1"],
];

const SOURCES: Record<"graph" | "plot", [string, string]> = {
  graph: ["tikz", "TikZ"],
  plot: ["gp", "gnuplot"],
};

type Props = { request: Request<"run">; suffix: string };

function Figure({ request, suffix }: Props) {
  const isGraph = request.words[0] === "graph";
  const isTree = request.words.includes("--tree");
  const format = useSignal("svg");
  const lang = useSignal<string>(language.value);
  const monochrome = useSignal(false);
  const events = useSignal(true);
  const typed = useSignal<Record<string, string>>({});
  const savedAs = useSignal("");
  const drawing = (extension: string) =>
    withOptions(
      request,
      ...Object.entries(typed.value).flatMap((option) => (option[1] ? option : [])),
      ...(monochrome.value ? ["--monochrome"] : []),
      ...(events.value ? [] : ["--hide", "events"]),
      ...(lang.value === "en" ? [] : ["--lang", lang.value]),
      isGraph ? "-o" : "--plot",
      fileName(suffix, extension),
    );
  // The page cannot show every format, so the same figure as SVG stands in for the others.
  const preview = useCommand(drawing(format.value === "png" ? "png" : "svg"));
  const unseen = !["svg", "png"].includes(format.value);
  const other = useCommand(unseen ? drawing(format.value) : null);
  const job = unseen ? other : preview;
  const picture = preview.lastUseful.value?.answer.files?.[0];
  const file = job.answer.value?.files?.[0];
  const save = async () => {
    savedAs.value = (file && (await saveFileAs(file))?.name) ?? "";
  };
  return (
    <div class="figure">
      <div class="options">
        <Select
          label={tr("Format")}
          value={format}
          options={[
            ["svg", "SVG"],
            ["png", "PNG"],
            ["pdf", "PDF"],
            ...(isTree ? [] : [SOURCES[isGraph ? "graph" : "plot"]]),
          ]}
        />
        <Select
          label={tr("Language")}
          value={lang}
          options={[
            ["en", "English"],
            ["uk", "Українська"],
          ]}
        />
        {[...OPTIONS, ...(isGraph ? [] : PLOT_OPTIONS)].map(([option, label, example]) => (
          <Field
            lazy
            label={tr(label)}
            placeholder={example}
            size={14}
            value={bound(typed.value[option] ?? "", (text) => {
              typed.value = { ...typed.value, [option]: text };
            })}
          />
        ))}
        <Checkbox label={tr("Black and white")} value={monochrome} />
        {isGraph && !isTree && <Checkbox label={tr("Names of events")} value={events} />}
      </div>
      <div class="preview">
        <Progress job={job} />
        <Messages of={job.answer.value?.diagnostics} />
        {picture && (
          <img
            class={preview.upToDate.value ? "" : "stale"}
            src={pictureAddress(picture)}
            alt={tr("Figure")}
          />
        )}
      </div>
      <CommandLine words={drawing(format.value).words} />
      <div class="buttons">
        <span class="grow" role="status">
          {savedAs.value && tr("Saved as {0}", savedAs.value)}
        </span>
        <Button icon="save" disabled={!file} onClick={save}>
          {tr("Save in the folder")}
        </Button>
        <Button icon="download" primary disabled={!file} onClick={() => file && download(file)}>
          {tr("Download")}
        </Button>
      </div>
    </div>
  );
}

export function FigureButton(props: Props) {
  return (
    <Button icon="picture" onClick={() => showDialog(tr("Figure"), () => <Figure {...props} />)}>
      {tr("Figure…")}
    </Button>
  );
}
