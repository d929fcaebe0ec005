// Unsaved work, which the browser keeps for each folder and name.
import { effect, signal } from "@preact/signals";
import { attachments, modified, name, savedText, text, version } from "../model";
import type { Upload } from "../protocol";
import { server } from "../server";
import { recall, remember } from "../settings";

export type Draft = {
  name: string;
  text: string;
  savedText: string;
  version: string | null;
  attachments: Upload[];
};

/** False while the browser has no room for the open model's changes. */
export const draftKept = signal(true);

const key = (what: string) => `${what}:${server.peek().folder}`;

export function drafts(): Draft[] {
  return recall<Draft[]>(key("drafts")) ?? [];
}

export function findDraft(called: string): Draft | undefined {
  return drafts().find((draft) => draft.name === called);
}

export function dropDraft(called: string): void {
  remember(
    key("drafts"),
    drafts().filter((draft) => draft.name !== called),
  );
}

/** The model that was open last, changed or not. */
export function lastOpen(): Draft | null {
  return recall<Draft>(key("open"));
}

export function keepDrafts(): void {
  effect(() => {
    const draft: Draft = {
      name: name.value,
      text: text.value,
      savedText: savedText.value,
      version: version.value,
      attachments: attachments.value,
    };
    if (!draft.name) return;
    const others = drafts().filter((other) => other.name !== draft.name);
    if (!modified.value) dropDraft(draft.name);
    draftKept.value = !modified.value || remember(key("drafts"), [draft, ...others]);
    // The changes are in the draft alone, so that what is discarded stays so.
    remember(key("open"), { ...draft, text: draft.savedText });
  });
  addEventListener("beforeunload", (event) => draftKept.value || event.preventDefault());
}
