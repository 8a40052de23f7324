import { api } from "../api/client";
import { useResource } from "../api/use-resource";
import { Notice } from "../ui/Notice";
import { Figures } from "./Figures";

/** Nothing, unless both runs have a map. */
export function DifferenceMaps({ run, against }: { run: number; against: number }) {
  const maps = useResource([run, against], (signal) => api.maps(run, { against }, signal));
  if (maps.error) return <Notice>{maps.error.message}</Notice>;
  return <Figures figures={(maps.current && maps.data?.figures) || []} />;
}
