// samc's JSON is in the model's time unit. People see the units that the model was written in.
import { measures, parameters } from "./analysis";
import { unitText, withUnit } from "./language";
import { type Real, real } from "./numbers";
import { parameterText } from "./output";

const parameter = (name: string) => parameters.value.find((one) => one.name === name);

export function measureScale(name: string): number {
  return measures.peek().find((measure) => measure.name === name)?.scale ?? 1;
}

export function inTypedUnit(name: string, value: Real): number {
  return real(value) * (parameter(name)?.scale ?? 1);
}

export function parameterTitle(name: string): string {
  return withUnit(name, parameter(name)?.unit);
}

export function settingText(name: string, value: Real | boolean | string): string {
  const shown = parameterText(typeof value === "number" ? inTypedUnit(name, value) : value);
  return `${name} = ${shown} ${unitText(parameter(name)?.unit ?? "")}`.trim();
}
