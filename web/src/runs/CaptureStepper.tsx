interface Props {
  /** Counted from 0. */
  index: number;
  count: number;
  onStep(index: number): void;
}

export function CaptureStepper({ index, count, onStep }: Props) {
  const stepTo = (other: number, label: string, symbol: string) => (
    <button
      title={label}
      aria-label={label}
      disabled={other < 0 || other >= count}
      onClick={() => onStep(other)}
    >
      {symbol}
    </button>
  );
  return (
    <div class="segments">
      {stepTo(index - 1, "Previous capture", "‹")}
      {stepTo(index + 1, "Next capture", "›")}
    </div>
  );
}
