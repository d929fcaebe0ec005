// Turns edits of cells and rows into edits of the text, one after another.
import { settled } from "../analysis";
import { replaceText } from "../editor/editor";
import { tr } from "../language";
import { inputs, text } from "../model";
import type { Diagnostic, Edit } from "../protocol";
import { call, failure } from "../server";

let queue: Promise<unknown> = Promise.resolve();

async function apply(edits: Edit[]): Promise<Diagnostic | null> {
  const before = text.peek();
  let answer = await call("edit", { ...inputs.peek(), edits });
  if (text.peek() !== before) answer = failure(tr("The text has changed meanwhile. Try again."));
  if (answer.status !== 0 || !answer.change) return answer.diagnostics[0] ?? null;
  replaceText(answer.change);
  await settled();
  return answer.diagnostics[0] ?? null;
}

/** Gives the reason for a refusal, or a warning. The edits are made up when their turn has come. */
export function editTables(edits: () => Edit[]): Promise<Diagnostic | null> {
  const done = queue.then(() => apply(edits()));
  queue = done;
  return done;
}

/** Enters what is being typed in a cell, and waits until all edits are in the text. */
export async function finishEdits(): Promise<void> {
  const focused = document.activeElement;
  if (focused instanceof HTMLTextAreaElement) {
    focused.blur();
    focused.focus();
  }
  await queue;
}
