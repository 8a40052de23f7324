import { ITEM } from "./place";
import { formsAt, type Schema, wordsOf } from "./suggest";

export interface Entry {
  name: string;
  meaning?: string;
  isRequired: boolean;
  /** The cursor is on it, or inside its value. */
  isCurrent: boolean;
}

export interface Section {
  title: string;
  entries: Entry[];
}

export interface Explanation {
  /** The kind of step that the cursor is in. */
  step?: { name: string; meaning?: string };
  /** The nearest to the cursor first. */
  sections: Section[];
}

function keysOf(forms: Schema[], current: string | undefined): Entry[] {
  const entries = forms.flatMap(({ properties = {}, required = [] }) =>
    Object.entries(properties).map(([name, { description }]) => ({
      name,
      meaning: description,
      isRequired: required.includes(name),
      isCurrent: name === current,
    })),
  );
  // Those that are needed are read first.
  const once = entries.filter(({ name }, index) => entries.findIndex((one) => one.name === name) === index);
  return once.toSorted((a, b) => Number(b.isRequired) - Number(a.isRequired));
}

/** What the schema says of the place at the end of a path. `text` is all of it. */
export function explain(root: Schema, path: string[], text: string): Explanation {
  const formsTo = (depth: number) => formsAt(root, path.slice(0, depth), text);
  const keysTo = (depth: number) => keysOf(formsTo(depth), path[depth]);
  const list = path.findLastIndex((key, at) => key === "steps" && (path[at + 1] ?? ITEM) === ITEM);
  const isLoopsOwn = list > 0 && list === path.length - 1;
  if (isLoopsOwn) return explain(root, [...path.slice(0, list), "for"], text);

  let step: Entry | undefined;
  let depth = 0;
  const sections: Section[] = [];
  if (list >= 0) {
    const kinds = keysOf(formsAt(root, [...path.slice(0, list + 1), ITEM], text), undefined);
    const kind = kinds.find(({ name }) => name === path[list + 2]);
    if (!kind)
      return { sections: [{ title: "Steps", entries: kinds.filter(({ name }) => name !== "steps") }] };
    [step, depth] = [kind, list + 3];
    sections.push({ title: `Keys of ${kind.name}`, entries: keysTo(depth) });
  } else {
    sections.push({ title: "Keys at the top of the file", entries: keysTo(0) });
  }

  for (let inner = path.length; inner > depth; inner--) {
    const entries = keysTo(inner);
    if (entries.length === 0) continue;
    sections.push({ title: `Keys of ${path.slice(0, inner).findLast((key) => key !== ITEM)}`, entries });
    break;
  }
  const choices = wordsOf(formsTo(path.length), "value").filter(({ meaning }) => meaning);
  const byName = new Map(choices.map(({ label, meaning }) => [label, meaning]));
  if (byName.size > 0) {
    const entries = [...byName].map(([name, meaning]) => ({
      name,
      meaning,
      isRequired: false,
      isCurrent: false,
    }));
    sections.push({ title: `Choices for ${path.at(-1)}`, entries });
  }
  return { step, sections: sections.filter(({ entries }) => entries.length > 0).toReversed() };
}
