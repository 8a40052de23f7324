import { api } from "../api/client";
import { useResource } from "../api/use-resource";
import { navigate, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Figures } from "./Figures";

interface Props {
  run: number;
  against: number;
  /** All the runs of the page, so that these two have the same names as elsewhere on it. */
  among?: number[];
  /** Without it, a click on a point opens the run's page at that point. */
  onChoose?(run: number, capture: number, measurement: string): void;
}

const openRun = (run: number, capture: number) => navigate(`${runPath(run)}?capture=${capture}`);

/** Nothing, unless both runs have a map. */
export function DifferenceMaps({ run, against, among, onChoose = openRun }: Props) {
  const query = { against, among: among?.join() };
  const maps = useResource([run, query], (signal) => api.maps(run, query, signal));
  if (maps.error) return <Notice>{maps.error.message}</Notice>;
  return maps.current && maps.data ? <Figures {...maps.data} onChoose={onChoose} /> : null;
}
