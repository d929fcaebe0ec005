// Curves, with their values under the pointer or the arrow keys. Dragging zooms in.
import { useSignal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { shortNumber } from "../numbers";
import { theme } from "../settings";
import { axis, colour, padded, position } from "./axes";

export type Series = {
  label: string;
  x: number[];
  y: number[];
  /** The value at an index, with the digits that are known. */
  text: (index: number) => string;
  colour: number;
  dashed?: boolean;
};
type Props = { series: Series[]; xLabel: string; logX: boolean; logY: boolean; height?: number };

const COLOURS = 8;
const stroke = (series: Series) => `series-${series.colour % COLOURS}`;

function options({ series, xLabel, logX, logY, height = 220 }: Props): uPlot.Options {
  return {
    width: 600,
    height,
    padding: [8, 24, 0, 0],
    pxAlign: false,
    legend: { show: false },
    cursor: { y: false },
    scales: { x: { time: false }, y: { range: padded } },
    axes: [axis(logX, xLabel), axis(logY)],
    series: [
      {},
      ...series.map((one) => ({
        stroke: colour(stroke(one)),
        width: one.dashed ? 1.25 : 2,
        dash: one.dashed ? [6, 5] : undefined,
        points: { show: one.x.length <= 30 && !one.dashed, size: 6, fill: colour(stroke(one)) },
      })),
    ],
  };
}

/** The x of all the series, and their data as uPlot takes it. */
function aligned({ series, logX, logY }: Props): [number[], uPlot.AlignedData] {
  const all = [...new Set(series.flatMap((one) => one.x))].filter(
    (x) => position(x, logX) !== null,
  );
  all.sort((a, b) => a - b);
  const columns = series.map((one) => {
    const own = new Map(one.x.map((x, index) => [x, position(one.y[index] ?? NaN, logY)]));
    return all.map((x) => own.get(x));
  });
  return [all, [all.map((x) => position(x, logX) ?? 0), ...columns]];
}

export function Plot(props: Props) {
  const { series, xLabel, logX, logY } = props;
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const cursor = useSignal<number | null>(null);
  const [xs, data] = aligned(props);
  const look = series.map((one) => [one.colour, one.dashed, one.x.length]);

  useLayoutEffect(() => {
    const parent = element.current as HTMLDivElement;
    const setCursor = [
      ({ cursor: { idx } }: uPlot) => {
        cursor.value = idx ?? null;
      },
    ];
    const width = parent.clientWidth || 600;
    const made = new uPlot({ ...options(props), width, hooks: { setCursor } }, data, parent);
    const observer = new ResizeObserver(() => {
      if (parent.clientWidth) made.setSize({ width: parent.clientWidth, height: made.height });
    });
    observer.observe(parent);
    plot.current = made;
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [JSON.stringify([look, xLabel, logX, logY, theme.value])]);
  useLayoutEffect(() => plot.current?.setData(data), [JSON.stringify(data)]);

  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    const index = (cursor.value ?? 0) + step * (event.shiftKey ? 10 : 1);
    const x = data[0][Math.min(Math.max(index, 0), xs.length - 1)] ?? 0;
    plot.current?.setCursor({ left: plot.current.valToPos(x, "x"), top: 10 });
  };
  const x = xs[cursor.value ?? xs.length - 1];
  return (
    <figure class="plot">
      <figcaption>
        {series.map((one) => {
          const index = one.x.indexOf(x ?? NaN);
          return (
            one.label && (
              <span>
                <i class={one.dashed ? "dashed" : ""} style={{ color: `var(--${stroke(one)})` }} />
                {one.label}: <b>{index < 0 ? "–" : one.text(index)}</b>
              </span>
            )
          );
        })}
        <span class="place">
          {xLabel}: <b>{shortNumber(x)}</b>
        </span>
      </figcaption>
      <div
        ref={element}
        role="slider"
        tabIndex={0}
        aria-label={`${series[0]?.label}, ${xLabel}`}
        aria-valuenow={x}
        onKeyDown={onKeyDown}
      />
    </figure>
  );
}
