// Opens a model. The one that was open stays among the drafts if it has changes.
import { batch, signal } from "@preact/signals";
import { loadText } from "../editor/editor";
import { tr } from "../language";
import { attachments, generation, name, savedText, version } from "../model";
import type { Request } from "../protocol";
import { call, server } from "../server";
import { editorTab, outputTab } from "../settings";
import { finishEdits } from "../tables/edits";
import { askText, choose, showErrors } from "../widgets/dialog";
import { uploaded } from "./bytes";
import { type Draft, draftKept, drafts, findDraft, lastOpen } from "./drafts";
import { type Example, examples } from "./examples";

const FIRST_EXAMPLE = "switched-spares.sam";
const PROPERTIES = /\.(props|csl)$/i;
const XML = /\.xml$/i;
const CODE_PAGES = ["windows-1251", "koi8-u", "windows-1252", "windows-1250"];

/** How the open model came to differ from its file. */
export const origin = signal<"restored" | "converted" | null>(null);

async function show(draft: Draft, how: typeof origin.value = null): Promise<void> {
  await finishEdits();
  const question = tr("The changes to {0} will be lost.", name.peek());
  const answers: [boolean, string][] = [
    [false, tr("Cancel")],
    [true, tr("Discard changes")],
  ];
  if (!draftKept.peek() && !(await choose(tr("Open"), question, answers))) return;
  batch(() => {
    loadText(draft.text);
    name.value = draft.name;
    savedText.value = draft.savedText;
    version.value = draft.version;
    attachments.value = draft.attachments;
    origin.value = how;
    generation.value++;
  });
}

function unchanged(name: string, text: string): Draft {
  return { name, text, savedText: text, version: null, attachments: [] };
}

/** A name that no file and no draft has. */
async function freeName(wanted: string): Promise<string> {
  const files = (await call("list", {})).files ?? [];
  const taken = new Set([...files, ...drafts().map((draft) => draft.name)]);
  let free = wanted;
  for (let count = 2; taken.has(free); count++) free = wanted.replace(/\.sam$|$/, `-${count}$&`);
  return free;
}

type Opened = Draft & { converted: boolean };

async function read(request: Request<"open">): Promise<Opened | null> {
  const answer = await call("open", request);
  if (answer.name !== undefined && answer.text !== undefined) {
    const converted = answer.converted ?? false;
    if (answer.diagnostics.length > 0) await showErrors(request.model.name, answer.diagnostics);
    return { ...unchanged(answer.name, answer.text), version: answer.version ?? null, converted };
  }
  const title = tr("{0} cannot be opened", request.model.name);
  const hints = answer.diagnostics.map(({ hint }) => hint ?? "").join(" ");
  // PRISM and JANI may leave constants open, and a .sam text cannot.
  const open = [...hints.matchAll(/--set '?([^\s=]+)=/g)].map(([, constant]) => `${constant}=`);
  if (open.length > 0) {
    const suggested = [request.set ?? [], open].flat().join(", ");
    const set = await askText(
      request.model.name,
      tr("Values of the constants"),
      suggested,
      tr("Open"),
    );
    return set ? read({ ...request, set }) : null;
  }
  const top = hints.match(/--gate '?([^\s']+)/)?.[1];
  if (top && !request.gate) {
    const gate = await askText(
      request.model.name,
      tr("Top event"),
      top,
      tr("Open"),
      answer.diagnostics[0]?.message,
    );
    return gate ? read({ ...request, gate }) : null;
  }
  if (request.encoding || !hints.includes("--encoding")) {
    await showErrors(title, answer.diagnostics);
    return null;
  }
  const question = tr("The file is not Unicode. Which code page is it in?");
  const encoding = await choose(
    title,
    question,
    CODE_PAGES.map((page) => [page, page]),
  );
  return encoding ? read({ ...request, encoding }) : null;
}

export function openDraft(draft: Draft): Promise<void> {
  return show(draft, "restored");
}

/** A file of the folder, or with `restore` its unsaved changes if there are any. */
export async function openFile(path: string, restore = true): Promise<void> {
  const own = restore && findDraft(path);
  if (own) return openDraft(own);
  const beside = /\.(prism|sm)$/i.test(path) ? ((await call("list", {})).files ?? []) : [];
  const props = beside.find(
    (file) => PROPERTIES.test(file) && file.replace(PROPERTIES, "") === path.replace(/\.\w+$/, ""),
  );
  const file = await read({ model: { name: path }, props });
  if (!file) return;
  const draft = restore && findDraft(file.name);
  await (draft ? openDraft(draft) : show(file, file.converted ? "converted" : null));
}

/** The model among the files, with the rest as what it includes or its properties. */
export async function openUploads(files: File[]): Promise<void> {
  const rank = (file: File) =>
    [/\.sam$/i, /\.(prism|sm|jani)$/i].findIndex((kind) => kind.test(file.name)) + 1 ||
    (PROPERTIES.test(file.name) ? 4 : 3);
  const [model, ...others] = await Promise.all(
    files.sort((a, b) => rank(a) - rank(b)).map(uploaded),
  );
  if (!model) return;
  const props = others.find((file) => PROPERTIES.test(file.name))?.name;
  const trees = others
    .map(({ name }) => name)
    .filter((other) => XML.test(other) && XML.test(model.name));
  const file = await read({ model, files: others, props, with: trees });
  if (!file) return;
  const own = {
    name: await freeName(file.name),
    version: null,
    attachments: file.converted ? [] : others,
  };
  await show({ ...file, ...own }, file.converted ? "converted" : null);
}

export async function openExample(example: Example): Promise<void> {
  await show(unchanged(await freeName(example.name), example.text));
}

export async function openEmpty(): Promise<void> {
  await show(unchanged(await freeName("model.sam"), ""));
  editorTab.value = "tables";
  outputTab.value = "results";
  requestAnimationFrame(() => document.getElementById("tab-tables")?.focus());
}

/** The model of the command line, or what was open last, or an example. A reload keeps its own. */
export async function openFirst(): Promise<void> {
  const { model } = server.peek();
  const reloaded = history.state === "started";
  history.replaceState("started", "");
  const last = lastOpen();
  if (model && !(reloaded && last)) await openFile(model);
  else if (last) {
    const draft = findDraft(last.name);
    await (draft ? openDraft(draft) : last.version === null ? show(last) : openFile(last.name));
  }
  if (name.peek()) return;
  const example = examples.find((one) => one.name === FIRST_EXAMPLE);
  await (example ? openExample(example) : openEmpty());
}

export function discardChanges(): Promise<void> {
  if (version.peek() !== null) return openFile(name.peek(), false);
  return show({ ...unchanged(name.peek(), savedText.peek()), attachments: attachments.peek() });
}
