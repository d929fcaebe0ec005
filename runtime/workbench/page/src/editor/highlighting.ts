// Colours the words of a .sam file.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const END = "(?![\\p{L}\\p{N}_])";
const words = (list: string, flags = "u") =>
  new RegExp(`^(${list.replaceAll(" ", "|")})${END}`, flags);

const STATEMENT = words("model timeunit horizon param let require state event failure measure");
// These are not reserved, and are keywords only where a name or a string follows.
const UNRESERVED = /^(component|parts?|include|target)(?=\s+[\p{L}_"])/u;
const KEYWORD = words(
  "bool in when rate immediate after every prob otherwise skip if then else for restart while",
);
const OPERATOR = words("and or not div mod", "iu");
const CONSTANT = words("true false", "iu");
const QUANTITY = new RegExp(
  `^\\d+(\\.(?!\\.)\\d*)?([eE][-+]?\\d+)?(\\s*((per\\s+)?(ms|s|min|h|d|wk|mo|y)|FIT)${END})?`,
  "u",
);

const language = StreamLanguage.define<{ quoted: boolean }>({
  startState: () => ({ quoted: false }),
  token(stream, state) {
    if (state.quoted || stream.match(/^["“„«]/)) {
      stream.match(/^(\\.?|[^"“”»\\])*/);
      state.quoted = !stream.match(/^["“”»]/);
      return "string";
    }
    if (stream.eatSpace()) return null;
    if (stream.match(/^(#|\/\/).*/)) return "comment";
    if (stream.match(QUANTITY) || stream.match(CONSTANT)) return "number";
    if (stream.match(STATEMENT) || stream.match(UNRESERVED)) return "definitionKeyword";
    if (stream.match(KEYWORD) || stream.match(OPERATOR)) return "keyword";
    if (stream.match(/^(->|:=|→|≔)/)) return "keyword";
    if (stream.match(/^[\p{L}_][\p{L}\p{N}\p{M}_]*/u)) {
      return stream.peek() === "(" ? "macroName" : null;
    }
    stream.next();
    return null;
  },
  languageData: { commentTokens: { line: "#" } },
});

const style = HighlightStyle.define([
  { tag: tags.comment, class: "sam-comment" },
  { tag: tags.string, class: "sam-string" },
  { tag: tags.number, class: "sam-number" },
  { tag: tags.definitionKeyword, class: "sam-statement" },
  { tag: tags.keyword, class: "sam-keyword" },
  { tag: tags.macroName, class: "sam-function" },
]);

export const highlighting = [language, syntaxHighlighting(style)];
