// The open model. The editor holds its text and undo history; everything else reads it here.
import { computed, signal } from "@preact/signals";
import type { Inputs, Range, Request, Upload } from "./protocol";

export const name = signal("");
export const text = signal("");
/** The text as it was opened or last saved. */
export const savedText = signal("");
/** What the server called the file's contents then. Null if it is not on the disk. */
export const version = signal<string | null>(null);
/** Files that were dropped with the model, which it may include. */
export const attachments = signal<Upload[]>([]);
/** Counts the models opened, so that the panes start afresh with each. */
export const generation = signal(0);

export const modified = computed(() => text.value !== savedText.value);
export const stem = computed(() => name.value.replace(/^.*\/|\.[^./]*$/g, ""));
export const inputs = computed<Inputs>(() => ({
  model: { name: name.value, text: text.value },
  files: attachments.value,
}));

/** A command line for the model as it stands in the editor. */
export function command(verb: string, ...options: string[]): Request<"run"> {
  const path = name.value.replace(/^-/, "./-");
  return { ...inputs.value, words: [verb, path, ...options] };
}

export function withOptions(request: Request<"run">, ...options: string[]): Request<"run"> {
  return { ...request, words: [...request.words, ...options] };
}

export function asJson(request: Request<"run">): Request<"run"> {
  return withOptions(request, "--format", "json");
}

/** Where a range of an earlier text lies now. Null if an edit has crossed one of its ends. */
export function rangeNow({ from, to }: Range, earlier: string): Range | null {
  const now = text.value;
  if (now === earlier) return { from, to };
  const growth = now.length - earlier.length;
  if (now.startsWith(earlier.slice(0, from)) && now.endsWith(earlier.slice(to))) {
    return to + growth >= from ? { from, to: to + growth } : null;
  }
  if (now.startsWith(earlier.slice(0, to))) return { from, to };
  return now.endsWith(earlier.slice(from)) ? { from: from + growth, to: to + growth } : null;
}
