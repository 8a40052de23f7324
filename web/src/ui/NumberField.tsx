import { useState } from "preact/hooks";
import { readDecimal } from "../format/decimal";
import { typed } from "../format/number";

interface Props {
  label: string;
  unit: string;
  value: number;
  /** Why a number will not do, if so. */
  faultOf(value: number): string | null;
  onChange(value: number): void;
}

/** Takes a number on Enter or on leaving. While it refuses one, it says which is in force. */
export function NumberField({ label, unit, value, faultOf, onChange }: Props) {
  const [draft, setDraft] = useState<{ text: string; over: number; fault?: string } | null>(null);
  const typing = draft?.over === value ? draft : null;

  function take(text: string) {
    const read = readDecimal(text, unit);
    const fault = typeof read === "string" ? read : faultOf(read);
    setDraft(fault === null ? null : { text, over: value, fault });
    if (fault === null && read !== value) onChange(Number(read));
  }

  return (
    <span class="number-field">
      <label>
        {label}
        <input
          autocomplete="off"
          aria-invalid={typing?.fault !== undefined}
          value={typing?.text ?? typed(value)}
          onInput={({ currentTarget }) => setDraft({ text: currentTarget.value, over: value })}
          onChange={({ currentTarget }) => take(currentTarget.value)}
        />
      </label>
      {unit}
      {typing?.fault && (
        <span class="field-fault" role="alert">
          Still {typed(value)}: {typing.fault}
        </span>
      )}
    </span>
  );
}
