// Saves the model in the folder, and never over a file that has changed without asking.
import { batch } from "@preact/signals";
import { tr } from "../language";
import { name, savedText, text, version } from "../model";
import type { Upload } from "../protocol";
import { call, server } from "../server";
import { finishEdits } from "../tables/edits";
import { askText, choose, showErrors } from "../widgets/dialog";
import { dropDraft, findDraft } from "./drafts";
import { origin } from "./open";

async function askName(suggested: string): Promise<string | undefined> {
  const extension = suggested.replace(/^.*\./, ".");
  const note = tr("In {0}", server.value.folder);
  const chosen = await askText(tr("Save as"), tr("File name"), suggested, tr("Save"), note);
  return !chosen || chosen.endsWith(extension) ? chosen : chosen + extension;
}

type Saved = { name: string; version: string | null };

async function write(file: Upload, expected: string | null): Promise<Saved | null> {
  const answer = await call("save", { ...file, version: expected });
  if (answer.status === 0) return { name: file.name, version: answer.version ?? null };
  const title = tr("{0} is not saved", file.name);
  if (!answer.conflict) {
    await showErrors(title, answer.diagnostics);
    return null;
  }
  const question = tr(
    expected === null
      ? "There is a file of that name already."
      : "The file has changed on the disk since it was opened.",
  );
  const choice = await choose(title, question, [
    ["cancel", tr("Cancel")],
    ["rename", tr("Save as…")],
    ["replace", tr("Replace it")],
  ]);
  if (choice === "replace") return write(file, answer.version ?? null);
  return choice === "rename" ? saveFileAs(file) : null;
}

export async function saveFileAs(file: Upload): Promise<Saved | null> {
  const chosen = await askName(file.name);
  if (!chosen) return null;
  if (chosen !== name.peek() && findDraft(chosen)) {
    const question = tr("There is unsaved work of that name, which would be lost.");
    const answers: [boolean, string][] = [
      [false, tr("Cancel")],
      [true, tr("Replace it")],
    ];
    if (!(await choose(tr("{0} is not saved", chosen), question, answers))) return null;
  }
  return write({ ...file, name: chosen }, null);
}

export async function saveModel(rename = false): Promise<void> {
  await finishEdits();
  const file = { name: name.peek(), text: text.peek() };
  const known = version.peek();
  const saved = await (rename || known === null ? saveFileAs(file) : write(file, known));
  if (!saved || name.peek() !== file.name) return;
  dropDraft(file.name);
  batch(() => {
    name.value = saved.name;
    version.value = saved.version;
    savedText.value = file.text;
    origin.value = null;
  });
}
