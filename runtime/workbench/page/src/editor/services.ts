// Completion and the text under the pointer, both from the server.
import {
  autocompletion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { hoverTooltip } from "@codemirror/view";
import { inputs } from "../model";
import { call } from "../server";

async function complete(context: CompletionContext): Promise<CompletionResult | null> {
  const token = syntaxTree(context.state).resolveInner(context.pos, -1).name;
  if (/comment|string|number/.test(token)) return null;
  if (!context.explicit && !context.matchBefore(/[\p{L}_][\p{L}\p{N}_.]*/u)) return null;
  const { from, options } = await call("complete", { ...inputs.peek(), at: context.pos });
  if (from === undefined || !options) return null;
  return {
    from,
    options: options.map(({ label, kind, detail }) => ({
      label,
      detail,
      boost: kind === "keyword" || kind === "function" ? 0 : 1,
    })),
    validFor: /^[\p{L}\p{N}_]*$/u,
  };
}

const hover = hoverTooltip(async (_, at) => {
  const found = (await call("hover", { ...inputs.peek(), at })).hover;
  if (!found) return null;
  const dom = document.createElement("div");
  dom.className = "hover";
  dom.textContent = found.text;
  return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
});

export const services = [autocompletion({ override: [complete], icons: false }), hover];
