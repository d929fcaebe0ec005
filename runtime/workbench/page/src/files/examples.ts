// The examples, which build.mjs puts into the page.

export type Example = { name: string; title: string; summary: string; text: string };

declare const EXAMPLES: { name: string; text: string }[];

/** An example's summary is the comment that it starts with. */
export const examples: Example[] = EXAMPLES.map(({ name, text }) => ({
  name,
  text,
  title: text.match(/^model "(.*)"/m)?.[1] ?? name,
  summary: (text.match(/^(#.*\n)+/)?.[0] ?? "").replace(/^# ?/gm, ""),
}));
