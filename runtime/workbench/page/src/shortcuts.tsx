// The keys that work all over the page, and the list of all keys.
import { redo, undo } from "@codemirror/commands";
import { editor } from "./editor/editor";
import { showGallery } from "./files/gallery";
import { saveModel } from "./files/save";
import { type Phrase, tr } from "./language";
import { showDialog } from "./widgets/dialog";

const KEYS: [string, Phrase][] = [
  ["Alt+1 … Alt+7", "Go to a tab"],
  ["Ctrl+O", "Open"],
  ["Ctrl+S", "Save"],
  ["Ctrl+Z", "Undo"],
  ["Ctrl+Y", "Redo"],
  ["← ↑ → ↓, Tab, Enter", "Enter a cell and move to the next"],
  ["F2, Esc", "Edit a cell, or drop what was typed"],
  ["Ctrl+Enter, Alt+Delete", "Insert or delete a row"],
  ["Ctrl+Space, Ctrl+F", "Complete a name, or find text"],
  ["← ↑ → ↓, +, −, 0", "Move, zoom or fit the graph"],
  ["← →", "Read the values of a curve"],
];

export function showShortcuts(): void {
  void showDialog(tr("Keys"), () => (
    <>
      <dl>
        {KEYS.map(([keys, action]) => (
          <>
            <dt>
              <kbd>{keys}</kbd>
            </dt>
            <dd>{tr(action)}</dd>
          </>
        ))}
      </dl>
      <p class="note">
        <a href="licences.txt" target="_blank" rel="noopener">
          {tr("Licences of the page's libraries")}
        </a>
      </p>
    </>
  ));
}

/** Fields undo their own typing. Everywhere else undo is the model's. */
function undoesItself(target: EventTarget | null): boolean {
  return (
    target instanceof Element &&
    target.matches(".cm-content, input:is([type=text], .cm-textfield), textarea:not([data-undo])")
  );
}

function action(event: KeyboardEvent): (() => unknown) | undefined {
  const control = event.ctrlKey || event.metaKey;
  const digit = event.code.match(/^Digit([1-7])$/)?.[1];
  if (event.altKey && !control && digit) {
    const tab = document.querySelectorAll<HTMLElement>(".tabs [role=tab]")[Number(digit) - 1];
    return () => [tab?.click(), tab?.focus()];
  }
  if (!control || event.altKey) return;
  // In a Cyrillic layout the letter is known only by its place on the keyboard.
  const letter = (
    /^[a-z]$/i.test(event.key) ? event.key : event.code.replace("Key", "")
  ).toLowerCase();
  if (letter === "s") return () => saveModel(event.shiftKey);
  if (letter === "o") return showGallery;
  if (undoesItself(event.target)) return;
  if (letter === "y" || (letter === "z" && event.shiftKey)) return () => redo(editor);
  if (letter === "z") return () => undo(editor);
}

export function listenToKeys(): void {
  addEventListener("keydown", (event) => {
    const act =
      event.defaultPrevented || document.querySelector("dialog[open]") ? undefined : action(event);
    if (act) event.preventDefault();
    act?.();
  });
}
