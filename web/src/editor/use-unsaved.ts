import { useRef, useState } from "preact/hooks";

/** Text that is not saved, and the version of the file that it started from. */
export interface Unsaved {
  text: string;
  version: string | null;
}

function recall(key: string): Unsaved | null {
  try {
    const kept = JSON.parse(
      sessionStorage.getItem(key) ?? localStorage.getItem(key) ?? "null",
    ) as Unsaved | null;
    return typeof kept?.text === "string" ? kept : null;
  } catch {
    return null;
  }
}

/** Says whether the browser took it. */
function keep(key: string, now: Unsaved | null, before: Unsaved | null): boolean {
  try {
    const kept = JSON.stringify(now);
    sessionStorage.setItem(key, kept);
    if (now) localStorage.setItem(key, kept);
    // What another tab has put there since is that tab's to remove.
    else if (localStorage.getItem(key) === JSON.stringify(before)) localStorage.removeItem(key);
    return true;
  } catch {
    return false;
  }
}

const keyOf = (name: string) => `prony.unsaved.${name}`;

/** For a file that has been renamed. */
export function moveUnsaved(from: string, to: string): void {
  const unsaved = recall(keyOf(from));
  if (from === to || !unsaved || recall(keyOf(to))) return;
  if (keep(keyOf(to), unsaved, null)) keep(keyOf(from), null, unsaved);
}

/**
 * Keeps unsaved text in the browser, as asking before a page is left would block Stop. Each tab keeps its
 * own, and the newest also outlasts its tab.
 */
export function useUnsaved(name: string) {
  const key = keyOf(name);
  const [state, setState] = useState(() => ({ unsaved: recall(key), isKept: true }));
  const newest = useRef(state.unsaved);

  function update(change: (before: Unsaved | null) => Unsaved | null): void {
    const before = newest.current;
    newest.current = change(before);
    setState({ unsaved: newest.current, isKept: keep(key, newest.current, before) });
  }
  return { ...state, update };
}
