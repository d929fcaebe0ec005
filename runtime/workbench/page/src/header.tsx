// The bar at the top, and the notices under it.
import { redo, undo } from "@codemirror/commands";
import { canRedo, canUndo, editor } from "./editor/editor";
import { download } from "./files/bytes";
import { downloadOutput, type Format, fileName } from "./files/downloads";
import { draftKept } from "./files/drafts";
import { showGallery } from "./files/gallery";
import { discardChanges, openEmpty, origin } from "./files/open";
import { saveModel } from "./files/save";
import { tr } from "./language";
import { command, modified, name, text, version } from "./model";
import { connected } from "./server";
import { language, theme } from "./settings";
import { showShortcuts } from "./shortcuts";
import { finishEdits } from "./tables/edits";
import { Button } from "./widgets/controls";
import { type Item, Menu } from "./widgets/menu";

const REPORTS: Format[] = [
  ["html", "Report"],
  ["pdf", "Report"],
];
const CONVERSIONS: Format[] = [
  ["xlsx", "Rule table"],
  ["csv", "Rule table"],
  ["prism", "PRISM"],
  ["jani", "JANI"],
];

const downloadModel = () => download({ name: name.peek(), text: text.peek() });

function exportItems(): Item[] {
  const items = (verb: string, suffix: string, formats: Format[]) =>
    formats.map(
      ([extension, title]): Item => [
        `${tr(title)} (.${extension})`,
        () => downloadOutput(command(verb), fileName(suffix, extension)),
      ],
    );
  return [
    ...items("report", "report", REPORTS),
    [`${tr("Model")} (.sam)`, downloadModel],
    ...items("convert", "model", CONVERSIONS),
  ];
}

export function Header() {
  const dark = theme.value === "dark";
  const status = modified.value ? tr("unsaved changes") : version.value === null ? "" : tr("saved");
  return (
    <header>
      <img src="icon.svg" alt="" />
      <h1>samc</h1>
      <Button icon="file" onClick={openEmpty}>
        {tr("New")}
      </Button>
      <Button icon="folder" onClick={showGallery}>
        {tr("Open…")}
      </Button>
      <Button icon="save" onClick={saveModel}>
        {tr("Save")}
      </Button>
      <Button onClick={() => saveModel(true)}>{tr("Save as…")}</Button>
      <Menu label={tr("Export")} items={exportItems()} />
      <Button
        icon="undo"
        title={tr("Undo")}
        disabled={!canUndo.value}
        onClick={() => finishEdits().then(() => undo(editor))}
      />
      <Button
        icon="redo"
        title={tr("Redo")}
        disabled={!canRedo.value}
        onClick={() => redo(editor)}
      />
      <span class="name grow">
        <b>{name.value}</b> <span role="status">{status}</span>
      </span>
      <Button onClick={showShortcuts}>{tr("Keys")}</Button>
      <Button
        onClick={() => {
          language.value = language.value === "en" ? "uk" : "en";
        }}
      >
        {language.value === "en" ? (
          <span lang="uk">Українська</span>
        ) : (
          <span lang="en">English</span>
        )}
      </Button>
      <Button
        icon={dark ? "sun" : "moon"}
        title={tr(dark ? "Light theme" : "Dark theme")}
        onClick={() => {
          theme.value = dark ? "light" : "dark";
        }}
      />
    </header>
  );
}

export function Notices() {
  const dismiss = (
    <Button
      icon="close"
      title={tr("Close")}
      onClick={() => {
        origin.value = null;
      }}
    />
  );
  return (
    <div class="notices" aria-live="polite">
      {!connected.value && (
        <div class="banner error">
          <span class="grow">
            {tr(
              "The server does not answer. Your work is kept in this browser: start samc serve again, and it will be there.",
            )}
          </span>
          {name.value && (
            <Button icon="download" onClick={downloadModel}>
              {name.value}
            </Button>
          )}
        </div>
      )}
      {!draftKept.value && (
        <div class="banner error">
          {tr("This browser cannot keep your unsaved changes. Save the model before you leave.")}
        </div>
      )}
      {origin.value === "restored" && modified.value && (
        <div class="banner">
          <span class="grow">{tr("Your unsaved changes have been restored.")}</span>
          <Button onClick={discardChanges}>{tr("Discard changes")}</Button>
          {dismiss}
        </div>
      )}
      {origin.value === "converted" && (
        <div class="banner">
          <span class="grow">
            {tr(
              "The file was converted. Saving writes {0}, and leaves the original as it is.",
              name.value,
            )}
          </span>
          {dismiss}
        </div>
      )}
    </div>
  );
}
