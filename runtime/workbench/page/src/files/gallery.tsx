// The dialog that opens a model: unsaved work, the folder's files and the examples.
import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { tr } from "../language";
import { name } from "../model";
import { call, server } from "../server";
import { Button } from "../widgets/controls";
import { choose, showDialog } from "../widgets/dialog";
import { pickFiles } from "./bytes";
import { drafts, dropDraft } from "./drafts";
import { examples } from "./examples";
import { openDraft, openExample, openFile, openUploads } from "./open";

function Gallery({ close }: { close: () => void }) {
  const files = useSignal<string[]>([]);
  const unsaved = useSignal(drafts().filter((draft) => draft.name !== name.peek()));
  useEffect(() => {
    void call("list", {}).then((answer) => {
      files.value = answer.files ?? [];
    });
  }, []);
  const closing = (open: () => Promise<void>) => () => {
    close();
    void open();
  };
  const discard = async (called: string) => {
    const answers: [boolean, string][] = [
      [false, tr("Cancel")],
      [true, tr("Discard changes")],
    ];
    if (!(await choose(called, tr("The changes to {0} will be lost.", called), answers))) return;
    dropDraft(called);
    unsaved.value = unsaved.value.filter((draft) => draft.name !== called);
  };
  return (
    <div class="gallery">
      <section class="files">
        <Button icon="folder" onClick={closing(async () => openUploads(await pickFiles(true)))}>
          {tr("Choose a file…")}
        </Button>
        <p class="note">
          {tr(
            "Or drop it on the page: a model, a rule table, a workbook or a file of another tool.",
          )}
        </p>
        {unsaved.value.length > 0 && <h2>{tr("Unsaved work")}</h2>}
        {unsaved.value.map((draft) => (
          <div class="draft">
            <Button icon="file" onClick={closing(() => openDraft(draft))}>
              {draft.name}
            </Button>
            <Button
              icon="close"
              title={tr("Discard changes")}
              onClick={() => discard(draft.name)}
            />
          </div>
        ))}
        <h2>{tr("This folder")}</h2>
        <p class="note">{server.value.folder}</p>
        <div class="list">
          {files.value.map((file) => (
            <Button icon="file" onClick={closing(() => openFile(file))}>
              {file}
            </Button>
          ))}
        </div>
      </section>
      <section>
        <h2>{tr("Examples")}</h2>
        <div class="cards">
          {examples.map((example) => (
            <button type="button" onClick={closing(() => openExample(example))}>
              <b>{example.title}</b>
              <span>{example.summary}</span>
              <code>{example.name}</code>
            </button>
          ))}
        </div>
      </section>
    </div>
  );
}

export function showGallery(): void {
  void showDialog(tr("Open"), (close) => <Gallery close={close} />);
}
