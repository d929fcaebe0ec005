// samc's drawing of the graph, with states and edges that can be chosen and coloured.
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { tr } from "../language";
import type { Graph } from "../protocol";
import { svgFrom } from "../widgets/markup";
import { Viewport } from "./viewport";

/** "state-3" or "edge-0", as in the drawing. */
export type Choice = string;

/** An edge is drawn in several pieces, which share a class. */
function choiceOf(group: Element | null): Choice | undefined {
  return [group?.id ?? "", ...(group?.classList ?? [])].find((word) =>
    /^(state|edge)-\d+$/.test(word),
  );
}

function prepared(markup: string): SVGSVGElement | undefined {
  const svg = svgFrom(markup);
  svg?.removeAttribute("width");
  for (const group of svg?.querySelectorAll("g") ?? []) {
    const choice = choiceOf(group);
    if (!choice) continue;
    group.dataset.choice = choice;
    // A thin line is hard to hit, so a wide unseen one lies along it.
    const line = group.classList.contains("edge") && group.querySelector("path");
    if (line) group.appendChild(line.cloneNode() as Element).setAttribute("class", "reach");
  }
  return svg;
}

type Props = {
  graph: Pick<Graph, "svg" | "states">;
  chosen: Choice;
  /** For each state, from 0 to 1. */
  shades: number[] | null;
  onChoose: (choice: Choice) => void;
};

export function Picture({ graph, chosen, shades, onChoose }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const svg = useMemo(() => prepared(graph.svg), [graph.svg]);
  useLayoutEffect(() => element.current?.replaceChildren(svg ?? ""), [svg]);
  useLayoutEffect(() => {
    for (const group of svg?.querySelectorAll<SVGElement>("[data-choice]") ?? []) {
      group.classList.toggle("chosen", group.dataset.choice === chosen);
    }
    graph.states.forEach(({ state, failed }, index) => {
      const group = svg?.querySelector<SVGElement>(`#state-${state}`);
      const shade = shades?.[index] ?? NaN;
      group?.classList.toggle("failed", failed);
      group?.classList.toggle("shaded", !Number.isNaN(shade));
      group?.style.setProperty("--shade", `${Math.round(100 * shade)}%`);
    });
  });
  const { width = 1, height = 1 } = svg?.viewBox.baseVal ?? {};
  return (
    <Viewport width={width} height={height}>
      <div
        ref={element}
        role="img"
        aria-label={tr("Graph")}
        onPointerUp={(event) =>
          onChoose(choiceOf((event.target as Element).closest("[data-choice]")) ?? "")
        }
      />
    </Viewport>
  );
}
