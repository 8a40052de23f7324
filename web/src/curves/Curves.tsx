interface Props {
  runs: number[];
  onChoose(run: number, capture: number, measurement: string): void;
}

/** Measurements over the variables that were swept. */
export function Curves(_props: Props) {
  return null;
}
