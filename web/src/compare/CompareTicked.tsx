import { comparePath, navigate } from "../ui/navigation";
import { MOST_RUNS } from "./firmware-job";

/** The oldest run is the reference, until the comparison's page is told otherwise. */
export function CompareTicked({ ids, onClear }: { ids: number[]; onClear(): void }) {
  const inOrder = ids.toSorted((a, b) => a - b);
  const ready = ids.length >= 2 && ids.length <= MOST_RUNS;
  return (
    <>
      <button disabled={!ready} onClick={() => navigate(comparePath(inOrder))}>
        Compare
      </button>
      {ids.length > 0 && <button onClick={onClear}>Untick all</button>}
      <span class="muted">{ready ? `Runs ${inOrder.join(", ")}` : `Tick 2 to ${MOST_RUNS} runs`}</span>
    </>
  );
}
