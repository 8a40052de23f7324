interface Props<T> {
  label: string;
  choices: readonly (readonly [value: T, label: string])[];
  chosen: T;
  onChoose(value: T): void;
}

/** One of a few, as buttons: unlike an open drop-down list, they leave Escape to Stop. */
export function Segments<T>({ label, choices, chosen, onChoose }: Props<T>) {
  return (
    <div class="segments" role="group" aria-label={label}>
      {choices.map(([value, text]) => (
        <button key={text} aria-pressed={value === chosen} onClick={() => onChoose(value)}>
          {text}
        </button>
      ))}
    </div>
  );
}
