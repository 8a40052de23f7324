import * as complete from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter } from "@codemirror/lint";
import { unifiedMergeView } from "@codemirror/merge";
import type { Extension, Text } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { placeAfter } from "./place";
import { closingPopups } from "./popups";
import type { Mistake } from "./requests";
import { type Schema, suggest, type Suggestion } from "./suggest";

const COLOURS = HighlightStyle.define([
  { tag: tags.propertyName, color: "var(--active)" },
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
  { tag: [tags.punctuation, tags.bracket], color: "var(--muted)" },
]);

function completions(context: complete.CompletionContext, schema: Schema | undefined) {
  const place = placeAfter(context.state.sliceDoc(0, context.pos));
  // An offer on an empty line would take the Enter that is meant for the next.
  const isBlank = context.state.doc.lineAt(context.pos).text.trim() === "";
  if (!schema || !place || (isBlank && !context.explicit)) return null;
  // A value that is all there needs no more offers, and one that is a number none at all.
  const offered = suggest(schema, place, context.state.doc.toString());
  const isDone =
    /^\d/.test(place.word) || offered.some(({ kind, label }) => kind === "value" && label === place.word);
  if (isDone && !context.explicit) return null;

  function option({ kind, label, meaning: info }: Suggestion): complete.Completion {
    if (kind === "value") return { label, info, boost: 1 };
    return place?.expects === "value"
      ? complete.snippetCompletion(`{${label}: \${}}`, { label, displayLabel: `{${label}: }`, info })
      : { label, info, apply: `${label}: ` };
  }
  return { from: context.pos - place.word.length, options: offered.map(option) };
}

export function editing(schema: () => Schema | undefined): Extension {
  const keys = [
    { key: "Tab", run: complete.acceptCompletion },
    // Enter always starts a line, so that typing on never takes an offer by accident.
    ...complete.completionKeymap.filter(({ key }) => key !== "Enter"),
    ...complete.closeBracketsKeymap,
    ...defaultKeymap,
    ...historyKeymap,
    indentWithTab,
  ];
  return [
    lineNumbers(),
    lintGutter(),
    history(),
    yaml(),
    syntaxHighlighting(COLOURS),
    bracketMatching(),
    complete.closeBrackets(),
    complete.autocompletion({
      override: [(context) => completions(context, schema())],
      defaultKeymap: false,
      icons: false,
    }),
    // The shell alone decides what Escape does.
    closingPopups,
    keymap.of(keys.filter(({ key }) => key !== "Escape")),
    complete.snippetKeymap.of([]),
    EditorView.contentAttributes.of({ tabindex: "0", "aria-label": "Plan text" }),
  ];
}

/** Shows another text's lines where they differ, each stretch with a button that takes it. */
export function differencesFrom(original: string): Extension {
  return unifiedMergeView({
    original,
    mergeControls(type, action) {
      const button = document.createElement("button");
      button.textContent = "Take theirs here";
      button.hidden = type === "accept";
      button.addEventListener("click", action);
      return button;
    },
  });
}

/** From the mistake's place to the end of the word or value there. */
export function rangeOf(doc: Text, { line, column }: Mistake): { from: number; to: number } {
  const { from: start, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
  // The server counts characters, and a string counts some of them twice.
  const before = Array.from(text)
    .slice(0, column - 1)
    .join("");
  const [blamed = ""] = /^.[^,:#{}[\]]*/u.exec(text.slice(before.length)) ?? [];
  return { from: start + before.length, to: start + before.length + blamed.trimEnd().length };
}

export function diagnostics(doc: Text, mistakes: Mistake[]): Diagnostic[] {
  return mistakes.map((mistake) => ({
    ...rangeOf(doc, mistake),
    severity: "error",
    message: mistake.message,
  }));
}
