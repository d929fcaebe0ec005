// A button with a list of actions under it.
import { useSignal } from "@preact/signals";
import { Icon } from "./icon";

export type Item = [label: string, action: () => void];

export function Menu({ label, items }: { label: string; items: Item[] }) {
  const open = useSignal(false);
  const close = (menu: Element | null) => {
    menu?.querySelector("button")?.focus();
    open.value = false;
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const menu = event.currentTarget as Element;
    const buttons = [...menu.querySelectorAll("button")];
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.key === "Escape") close(menu);
    if (!step) return;
    event.preventDefault();
    buttons
      .at((buttons.indexOf(event.target as HTMLButtonElement) + step) % buttons.length)
      ?.focus();
  };
  return (
    <fieldset
      class="menu"
      onKeyDown={onKeyDown}
      onFocusOut={(event) => {
        if (!event.currentTarget.contains(event.relatedTarget as Node)) open.value = false;
      }}
    >
      <button
        type="button"
        aria-haspopup="menu"
        aria-expanded={open.value}
        onClick={() => {
          open.value = !open.value;
        }}
      >
        <Icon name="download" />
        {label}
      </button>
      {open.value && (
        <div role="menu">
          {items.map(([text, action]) => (
            <button
              type="button"
              role="menuitem"
              onMouseDown={(event) => event.preventDefault()}
              onClick={(event) => {
                close(event.currentTarget.closest(".menu"));
                action();
              }}
            >
              {text}
            </button>
          ))}
        </div>
      )}
    </fieldset>
  );
}
