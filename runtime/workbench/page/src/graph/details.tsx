// What is known of the chosen state or edge.
import { timeUnit } from "../analysis";
import { tr, unitText } from "../language";
import { shortNumber } from "../numbers";
import type { Graph, GraphEdge, GraphState } from "../protocol";

type StateProps = { graph: Graph; state: GraphState; probabilities: [string, string][] };

export function StateDetails({ graph, state, probabilities }: StateProps) {
  const vector = state.vector?.map((value, index) => `${graph.components[index]} = ${value}`);
  return (
    <dl>
      <dt>{tr("State vector")}</dt>
      <dd>
        <code>{vector?.join(", ") ?? tr("All failed states, merged")}</code>{" "}
        {state.failed && (
          <span class="badge error">
            {state.failure === "failure" ? tr("failed") : state.failure}
          </span>
        )}
      </dd>
      {probabilities.map(([label, value]) => (
        <>
          <dt>{label}</dt>
          <dd>
            <b>{value}</b>
          </dd>
        </>
      ))}
    </dl>
  );
}

export function EdgeDetails({ edge, text }: { edge: GraphEdge; text: string }) {
  const clocked = edge.timing !== "rate";
  const number = clocked ? edge.probability : edge.rate;
  const unit = clocked ? "" : unitText(`per ${timeUnit.value}`);
  return (
    <dl>
      <dt>{tr("Event")}</dt>
      <dd>
        <code>
          {edge.events.join(", ")} {clocked && edge.timing}
        </code>
      </dd>
      <dt>{tr(clocked ? "Probability" : "Rate")}</dt>
      <dd>
        <code>{edge.formula}</code>
        {typeof number === "number" && (
          <>
            {" "}
            = <b>{shortNumber(number)}</b> {unit}
          </>
        )}
      </dd>
      {edge.rules.map(({ from, to }) => (
        <>
          <dt>{tr("Rule")}</dt>
          <dd>
            <pre>{text.slice(from, to)}</pre>
          </dd>
        </>
      ))}
    </dl>
  );
}
