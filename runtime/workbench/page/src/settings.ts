// The user's choices, which the browser keeps.
import { effect, type Signal, signal } from "@preact/signals";

export function recall<T>(key: string): T | null {
  try {
    return JSON.parse(localStorage.getItem(`samc:${key}`) ?? "null");
  } catch {
    return null;
  }
}

/** False if the browser's storage is full or turned off. */
export function remember(key: string, value: unknown): boolean {
  try {
    if (value === null) localStorage.removeItem(`samc:${key}`);
    else localStorage.setItem(`samc:${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

function kept<T>(key: string, initial: T): Signal<T> {
  const value = signal(recall<T>(key) ?? initial);
  effect(() => void remember(key, value.value === initial ? null : value.value));
  return value;
}

const dark = matchMedia("(prefers-color-scheme: dark)").matches;
export const theme = kept<"light" | "dark">("theme", dark ? "dark" : "light");
export const language = kept<"en" | "uk">("language", /^uk/.test(navigator.language) ? "uk" : "en");
/** The editor's share of the width, in per cent. */
export const split = kept("split", 54);
export const editorTab = kept<"tables" | "text">("editor", "tables");
export const outputTab = signal<"results" | "graph" | "step" | "equations" | "studies">("results");
