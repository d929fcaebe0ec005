// samc's errors and warnings.
import { tr } from "../language";
import { name } from "../model";
import type { Diagnostic } from "../protocol";

export function Message({ of, prefix }: { of: Diagnostic; prefix?: string }) {
  const file = of.file && of.file !== name.value ? `${of.file}, ` : "";
  return (
    <span class={`message ${of.severity}`}>
      <span class="severity">{prefix ?? tr(of.severity === "error" ? "Error" : "Warning")}</span>
      <span>
        {of.message} {of.line ? <span class="place">{file + tr("line {0}", of.line)}</span> : null}
        {[...of.notes, of.hint].map((note) => note && <span class="hint">{note}</span>)}
      </span>
    </span>
  );
}

export function Messages({ of }: { of: Diagnostic[] | undefined }) {
  if (!of?.length) return null;
  return (
    <div class="messages" role="alert">
      {of.map((diagnostic) => (
        <Message of={diagnostic} />
      ))}
    </div>
  );
}
