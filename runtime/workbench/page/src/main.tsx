// Starts the page.
import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/editor.css";
import "./styles/results.css";
import "./styles/graph.css";
import "./styles/dialogs.css";
import { effect } from "@preact/signals";
import { render } from "preact";
import { followEdits } from "./analysis";
import { App } from "./app";
import { followSettingsAndProblems } from "./editor/editor";
import { keepDrafts } from "./files/drafts";
import { openFirst, openUploads } from "./files/open";
import { modified, name } from "./model";
import type { Start } from "./protocol";
import { call, server } from "./server";
import { language, theme } from "./settings";
import { listenToKeys } from "./shortcuts";

effect(() => {
  document.documentElement.lang = language.value;
  document.documentElement.dataset.theme = theme.value;
});
effect(() => {
  document.title = name.value ? `${modified.value ? "• " : ""}${name.value} – samc` : "samc";
});
addEventListener(
  "dragover",
  (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
);
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  void openUploads([...event.dataTransfer.files]);
});
listenToKeys();
followEdits();
followSettingsAndProblems();
render(<App />, document.body);

const start = await call("start", {});
if (start.status === 0) {
  server.value = start as Start;
  keepDrafts();
  await openFirst();
}
