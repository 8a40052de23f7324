import { useResource } from "../api/use-resource";
import type { Source } from "./source";

/** A drag asks nothing until it rests. */
const DEBOUNCE_MS = 60;
/** How many revisions of a live source an answer may be behind. Without any, numbers would flicker. */
const MOST_BEHIND = 2;

/** Something worked out from a source. An answer to another question, or about other samples, is never given. */
export function useAnswer<T>(source: Source, question: unknown[], load: (signal: AbortSignal) => Promise<T>) {
  const { id, revision } = source;
  const asked = JSON.stringify([id, question]);
  const { data, error } = useResource(
    [asked, revision],
    async (signal) => ({ asked, revision, answer: await load(signal) }),
    { debounceMs: revision === 0 ? DEBOUNCE_MS : 0 },
  );
  const holds = data?.asked === asked && Math.abs(revision - data.revision) <= MOST_BEHIND;
  return { answer: holds ? data.answer : undefined, error };
}
