// The one CodeMirror editor. Tables and sliders change its text, so all share its undo history.
import { acceptCompletion } from "@codemirror/autocomplete";
import {
  defaultKeymap,
  history,
  historyKeymap,
  isolateHistory,
  redoDepth,
  undoDepth,
} from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import {
  drawSelection,
  EditorView,
  highlightActiveLine,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import { batch, effect, signal } from "@preact/signals";
import { problems } from "../analysis";
import { type Phrase, tr } from "../language";
import { text } from "../model";
import type { Range } from "../protocol";
import { theme } from "../settings";
import { highlighting } from "./highlighting";
import { services } from "./services";

export const canUndo = signal(false);
export const canRedo = signal(false);
// The content security policy admits the style sheet that is signed with the address's token.
const nonce = EditorView.cspNonce.of(location.pathname.split("/")[1] ?? "");
export const editor = new EditorView({ extensions: nonce });

const appearance = new Compartment();
const SEARCH_PHRASES: Phrase[] = [
  "Find",
  "Replace",
  "next",
  "previous",
  "all",
  "match case",
  "regexp",
  "by word",
  "replace",
  "replace all",
];

function chosenAppearance(): Extension {
  return [
    EditorView.darkTheme.of(theme.value === "dark"),
    EditorView.contentAttributes.of({ "aria-label": tr("The model's text") }),
    EditorState.phrases.of(Object.fromEntries(SEARCH_PHRASES.map((word) => [word, tr(word)]))),
  ];
}

function publish(state: EditorState): void {
  batch(() => {
    text.value = state.doc.toString();
    canUndo.value = undoDepth(state) > 0;
    canRedo.value = redoDepth(state) > 0;
  });
}

/** Starts a new undo history. */
export function loadText(doc: string): void {
  const extensions = [
    lineNumbers(),
    lintGutter(),
    history(),
    // The rule of a chosen edge stays marked while the editor lacks the focus.
    drawSelection(),
    highlightActiveLine(),
    highlightSelectionMatches(),
    bracketMatching(),
    highlighting,
    services,
    EditorView.lineWrapping,
    nonce,
    appearance.of(chosenAppearance()),
    keymap.of([{ key: "Tab", run: acceptCompletion }]),
    keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap]),
    // A dropped file is opened, not inserted.
    EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
    EditorView.updateListener.of((update) => update.docChanged && publish(update.state)),
  ];
  editor.setState(EditorState.create({ doc, extensions }));
  publish(editor.state);
}

/** One step of the undo history, or with `continued` a part of the last step. */
export function replaceText(changes: Range & { insert: string }, continued = false): void {
  editor.dispatch(
    continued
      ? { changes, userEvent: "input.type.compose" }
      : { changes, annotations: isolateHistory.of("before") },
  );
}

export function selectText({ from, to }: Range): void {
  const effects = EditorView.scrollIntoView(from, { y: "center" });
  editor.dispatch({ selection: { anchor: from, head: to }, effects });
}

export function followSettingsAndProblems(): void {
  effect(() => editor.dispatch({ effects: appearance.reconfigure(chosenAppearance()) }));
  // The editor takes no change while it reports one, and it moves its marks by itself.
  const underline = () => {
    const marks = problems.peek().flatMap(({ from, to, severity, message, hint }) => {
      if (from === undefined || to === undefined || to > editor.state.doc.length) return [];
      return { from, to, severity, message: hint ? `${message}\n${hint}` : message };
    });
    editor.dispatch(setDiagnostics(editor.state, marks));
  };
  problems.subscribe(() => queueMicrotask(underline));
}
