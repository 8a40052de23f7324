import { useResource } from "../api/use-resource";
import { counted } from "../format/number";
import { feed } from "../live/feed";
import { returnsToWindow } from "../ui/focus";
import { editorApi, type Mistake } from "./requests";

const TYPING_PAUSE_MS = 250;
/** The server lists no more. */
const MOST_MISTAKES = 100;

export function useCheck(id: string | undefined, text: string) {
  const bench = feed.lastSeen.value?.name;
  const key = [bench, returnsToWindow.value];
  const schema = useResource(key, async (signal) => (bench ? editorApi.schema(bench, signal) : undefined));
  const check = useResource(
    [...key, text],
    async (signal) => (bench ? editorApi.check({ id, text, bench }, signal) : undefined),
    { debounceMs: TYPING_PAUSE_MS },
  );
  return { bench, schema: schema.data, check };
}

export function Checked({
  bench,
  check,
  onSeek,
}: ReturnType<typeof useCheck> & { onSeek(mistake: Mistake): void }) {
  const { mistakes = [], steps = [] } = check.data ?? {};
  const total = counted(
    steps.reduce((sum, count) => sum + count, 0),
    "step",
  );
  return (
    <div class="panel checked" role="status" aria-label="Check" aria-busy={!check.current}>
      {check.error && <p class="field-fault">Not checked: {check.error.message}</p>}
      {!check.error && !check.data && <p class="muted">Checking…</p>}
      {!check.error && steps.length > 0 && (
        <p class="can-run">
          ✓ It can run on {bench}: {steps.length > 1 && `${steps.length} runs, `}
          {total}.
        </p>
      )}
      {mistakes.length > 0 && (
        <p class="field-fault">
          ✕{" "}
          {mistakes.length < MOST_MISTAKES
            ? counted(mistakes.length, "mistake")
            : `The first ${mistakes.length} mistakes`}
        </p>
      )}
      {mistakes.map((mistake, index) => (
        <button key={index} class="mistake" onClick={() => onSeek({ ...mistake })}>
          <span>
            Line {mistake.line}, column {mistake.column}:
          </span>{" "}
          {mistake.message}
        </button>
      ))}
    </div>
  );
}
