// The command line that does the same as a pane.
import { useSignal } from "@preact/signals";
import { tr } from "../language";
import { modified, version } from "../model";
import { Button } from "./controls";

const quoted = (word: string) =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export function CommandLine({ words }: { words: string[] }) {
  const line = ["samc", ...words].map(quoted).join(" ");
  const copied = useSignal("");
  const copy = async () => {
    await navigator.clipboard.writeText(line);
    copied.value = line;
  };
  return (
    <div class="command">
      <code>{line}</code>
      {(modified.value || version.value === null) && (
        <span class="note">{tr("once the model is saved")}</span>
      )}
      <Button
        icon={copied.value === line ? "check" : "copy"}
        title={tr("Copy the command")}
        onClick={copy}
      />
    </div>
  );
}
