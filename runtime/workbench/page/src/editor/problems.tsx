// The list of errors and warnings under the editor.
import { problems } from "../analysis";
import { tr } from "../language";
import { Message } from "../widgets/messages";
import { reveal } from "./reveal";

export function Problems() {
  return (
    <section class="problems" aria-label={tr("Problems")} aria-live="polite">
      {problems.value.map((problem) => {
        const { from, to } = problem;
        if (from === undefined || to === undefined) return <Message of={problem} />;
        return (
          <button type="button" onClick={() => reveal([{ from, to }], true)}>
            <Message of={problem} />
          </button>
        );
      })}
    </section>
  );
}
