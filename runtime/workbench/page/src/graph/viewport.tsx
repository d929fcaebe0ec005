// A window on a picture, which is moved and zoomed by pointer or keyboard.
import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { tr } from "../language";
import { Button } from "../widgets/controls";

const LARGEST_FIT = 1.5;
const DRAG_PIXELS = 4;

type View = { x: number; y: number; scale: number };
type Props = { width: number; height: number; children: ComponentChildren };

export function Viewport({ width, height, children }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const room = useSignal({ width: 0, height: 0 });
  /** Null while the picture is fitted to the window. */
  const chosen = useSignal<View | null>(null);
  const dragged = useRef(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry?.contentRect.width) room.value = entry.contentRect;
    });
    observer.observe(element.current as Element);
    return () => observer.disconnect();
  }, []);

  const view = (): View => {
    const scale = Math.min(
      (0.96 * room.value.width) / width,
      (0.96 * room.value.height) / height,
      LARGEST_FIT,
    );
    const [x, y] = [
      (room.value.width - scale * width) / 2,
      (room.value.height - scale * height) / 2,
    ];
    return chosen.value ?? { x, y, scale };
  };
  const pan = (right: number, down: number) => {
    chosen.value = { ...view(), x: view().x + right, y: view().y + down };
  };
  const zoom = (factor: number, x = room.value.width / 2, y = room.value.height / 2) => {
    const old = view();
    const scale = Math.min(Math.max(old.scale * factor, 0.02), 12);
    const ratio = scale / old.scale;
    chosen.value = { x: x - (x - old.x) * ratio, y: y - (y - old.y) * ratio, scale };
  };
  const fit = () => {
    chosen.value = null;
  };
  const keys: Record<string, () => void> = {
    ArrowLeft: () => pan(60, 0),
    ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60),
    ArrowDown: () => pan(0, -60),
    "+": () => zoom(1.3),
    "=": () => zoom(1.3),
    "-": () => zoom(1 / 1.3),
    "0": fit,
  };
  const { x, y, scale } = view();
  return (
    <div
      class="viewport"
      ref={element}
      role="toolbar"
      aria-label={tr("Graph")}
      onKeyDown={(event) => {
        const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
        if (action) event.preventDefault();
        action?.();
      }}
      onWheel={(event) => {
        event.preventDefault();
        const box = event.currentTarget.getBoundingClientRect();
        const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
        zoom(Math.exp(-pixels / 500), event.clientX - box.left, event.clientY - box.top);
      }}
      onPointerDown={() => {
        dragged.current = 0;
      }}
      onPointerMove={(event) => {
        if (event.buttons !== 1) return;
        dragged.current += Math.hypot(event.movementX, event.movementY);
        if (dragged.current < DRAG_PIXELS) return;
        // Capturing the pointer also keeps the drag from ending in a click on a state.
        event.currentTarget.setPointerCapture(event.pointerId);
        pan(event.movementX, event.movementY);
      }}
    >
      <div
        class="canvas"
        style={{
          left: `${x}px`,
          top: `${y}px`,
          width: `${width * scale}px`,
          height: `${height * scale}px`,
        }}
      >
        {children}
      </div>
      <div class="zoom">
        <Button icon="plus" title={tr("Zoom in")} onClick={() => zoom(1.3)} />
        <Button icon="minus" title={tr("Zoom out")} onClick={() => zoom(1 / 1.3)} />
        <Button icon="fit" title={tr("Fit")} onClick={fit} />
      </div>
    </div>
  );
}
