// The page's own words. A phrase without a translation is a type error.
import { language } from "./settings";
import { ukrainian } from "./ukrainian";

export type Phrase = keyof typeof ukrainian;

/** The values take the places of {0}, {1} and so on. */
export function tr(phrase: Phrase, ...values: (string | number)[]): string {
  const text = language.value === "uk" ? ukrainian[phrase] : phrase;
  return text.replace(/\{(\d)\}/g, (_, index) => String(values[Number(index)]));
}

const UNITS: Record<string, string> = {
  ms: "мс",
  s: "с",
  min: "хв",
  h: "год",
  d: "діб",
  wk: "тиж.",
  mo: "міс.",
  y: "р.",
};

export function unitText(unit: string): string {
  if (language.value === "en") return unit;
  return unit.replace(/^per (\w+)$/, "$1⁻¹").replace(/[a-z]+/g, (word) => UNITS[word] ?? word);
}

export function withUnit(name: string, unit: string | null | undefined): string {
  return unit ? `${name} (${unitText(unit)})` : name;
}
