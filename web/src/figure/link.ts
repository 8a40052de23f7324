/** What a point of a map or a curve stands for. Its `customdata` is `run/capture/measurement`. */
export function readLink(customdata: unknown): [run: number, capture: number, measurement: string] {
  const [run, capture, ...name] = String(customdata).split("/");
  return [Number(run), Number(capture), name.join("/")];
}
