// A row of tabs, and their panels. A panel is made when it is first shown, and then keeps its state and its work.
import type { Signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { type Phrase, tr } from "../language";

type Props<K> = { chosen: Signal<K>; tabs: [K, Phrase][]; small?: boolean };

export function Tabs<K extends string>({ chosen, tabs, small }: Props<K>) {
  const onKeyDown = (event: KeyboardEvent, index: number) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && tabs.at((index + step) % tabs.length);
    if (!next) return;
    chosen.value = next[0];
    document.getElementById(`tab-${next[0]}`)?.focus();
  };
  return (
    <div role="tablist" class={small ? "segments" : "tabs"}>
      {tabs.map(([key, title], index) => (
        <button
          type="button"
          role="tab"
          id={`tab-${key}`}
          aria-selected={key === chosen.value}
          tabIndex={key === chosen.value ? 0 : -1}
          onClick={() => {
            chosen.value = key;
          }}
          onKeyDown={(event) => onKeyDown(event, index)}
        >
          {tr(title)}
        </button>
      ))}
    </div>
  );
}

type PanelProps<K> = { of: Signal<K>; tab: K; children: ComponentChildren };

export function Panel<K extends string>({ of, tab, children }: PanelProps<K>) {
  const visited = useRef(false);
  visited.current ||= of.value === tab;
  return (
    <div
      role="tabpanel"
      class={`panel ${tab}-panel`}
      aria-labelledby={`tab-${tab}`}
      hidden={of.value !== tab}
    >
      {visited.current && children}
    </div>
  );
}
