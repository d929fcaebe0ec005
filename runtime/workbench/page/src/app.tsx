// The page: the model on the left, and what comes of it on the right.
import { useLayoutEffect, useRef } from "preact/hooks";
import { problems, results, solution, unfinished } from "./analysis";
import { editor } from "./editor/editor";
import { Problems } from "./editor/problems";
import { EquationsPane } from "./equations/pane";
import { GraphPane } from "./graph/pane";
import { Header, Notices } from "./header";
import { tr, unitText } from "./language";
import { generation, name } from "./model";
import { valueText } from "./output";
import { ResultsPane } from "./results/pane";
import { server } from "./server";
import { editorTab, outputTab, split } from "./settings";
import { StepPane } from "./step/pane";
import { StudiesPane } from "./studies/pane";
import { TablesPane } from "./tables/pane";
import { Dialogs } from "./widgets/dialog";
import { Panel, Tabs } from "./widgets/tabs";

function TextPane() {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => element.current?.append(editor.dom), []);
  return <div class="editor" ref={element} />;
}

function Divider() {
  const move = (share: number) => {
    split.value = Math.min(Math.max(Math.round(share), 20), 75);
  };
  return (
    <hr
      class="divider"
      tabIndex={0}
      aria-label={tr("Width of the model")}
      aria-orientation="vertical"
      aria-valuenow={split.value}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={(event) =>
        event.currentTarget.hasPointerCapture(event.pointerId) &&
        move((100 * event.clientX) / innerWidth)
      }
      onKeyDown={(event) => move(split.value + ({ ArrowLeft: -2, ArrowRight: 2 }[event.key] ?? 0))}
    />
  );
}

/** The chief figures stay in sight, whichever tab is shown. */
function StatusBar() {
  const errors = problems.value.filter(({ severity }) => severity === "error").length;
  const warnings = problems.value.length - errors;
  const found = unfinished.value ? null : results.value;
  const numbers = Object.entries(found?.measures ?? {}).filter(([, measure]) => !measure.values);
  return (
    <footer>
      <span class={errors ? "error" : warnings ? "warning" : "good"}>
        {errors || warnings ? tr("Errors: {0}, warnings: {1}", errors, warnings) : tr("No errors")}
      </span>
      <span class={solution.upToDate.value ? "figures grow" : "figures grow stale"}>
        {Object.values(found?.graphs ?? {})
          .slice(-1)
          .map(
            ({ states, transitions }) =>
              states !== null && (
                <span>{tr("States: {0}, transitions: {1}", states, transitions ?? "–")}</span>
              ),
          )}
        {found?.parts && <span>{tr("Independent parts: {0}", found.parts.length)}</span>}
        {numbers.slice(0, 4).map(([measure, result]) => (
          <span>
            {measure} = <b>{valueText(result)}</b> {unitText(result.unit ?? "")}
          </span>
        ))}
      </span>
      <span>{server.value.version}</span>
    </footer>
  );
}

function Panes() {
  return (
    <main style={{ "--split": `${split.value}%` }}>
      <section class="side" aria-label={tr("Model")}>
        <Tabs
          chosen={editorTab}
          tabs={[
            ["tables", "Tables"],
            ["text", "Text"],
          ]}
        />
        <Panel of={editorTab} tab="tables">
          <TablesPane key={generation.value} />
        </Panel>
        <Panel of={editorTab} tab="text">
          <TextPane />
        </Panel>
        <Problems />
      </section>
      <Divider />
      <section class="side" key={generation.value}>
        <Tabs
          chosen={outputTab}
          tabs={[
            ["results", "Results"],
            ["graph", "Graph"],
            ["step", "Step"],
            ["equations", "Equations"],
            ["studies", "Studies"],
          ]}
        />
        <Panel of={outputTab} tab="results">
          <ResultsPane />
        </Panel>
        <Panel of={outputTab} tab="graph">
          <GraphPane />
        </Panel>
        <Panel of={outputTab} tab="step">
          <StepPane />
        </Panel>
        <Panel of={outputTab} tab="equations">
          <EquationsPane />
        </Panel>
        <Panel of={outputTab} tab="studies">
          <StudiesPane />
        </Panel>
      </section>
    </main>
  );
}

export function App() {
  return (
    <>
      <Header />
      <Notices />
      {name.value ? <Panes /> : <main />}
      <StatusBar />
      <Dialogs />
    </>
  );
}
