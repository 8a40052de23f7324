import type { RunSummary } from "../api/types";
import "./lab.css";

/** Why a run had no baseline, and the warnings of its check. A required one is among its problems. */
export function BaselineNotes({ run }: { run: RunSummary }) {
  const { missing, required, warnings } = run.baseline_notes;
  const notes = warnings.map((warning) => `Warning: ${warning}`);
  if (missing !== null && !required && !run.is_baseline) notes.push(`No baseline: ${missing}`);
  if (notes.length === 0) return null;
  return (
    <ul class="findings doubts">
      {notes.map((note) => (
        <li key={note}>{note}</li>
      ))}
    </ul>
  );
}
