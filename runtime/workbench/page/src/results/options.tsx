// How the model is solved.
import { effect, signal } from "@preact/signals";
import { solveOptions } from "../analysis";
import { tr } from "../language";
import { generation } from "../model";
import { Checkbox, Field } from "../widgets/controls";

export const tolerance = signal("");
const prune = signal(false);

effect(() => {
  solveOptions.value = [
    ...(tolerance.value ? ["--tolerance", tolerance.value] : []),
    ...(prune.value ? ["--prune"] : []),
  ];
});
generation.subscribe(() => {
  tolerance.value = "";
  prune.value = false;
});

export function SolveOptions() {
  return (
    <div class="toolbar">
      <Field lazy label={tr("Tolerance")} value={tolerance} placeholder="1e-6" size={6} />
      <Checkbox label={tr("Leave out unlikely states, and give bounds")} value={prune} />
    </div>
  );
}
