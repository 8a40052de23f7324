import { api } from "../api/client";
import { usePolled } from "../api/use-polled";
import { Badge } from "../ui/Badge";
import { benchNames, chooseBench } from "./chosen";

/** For a server with several benches. Stop stops them all, so it says which others are busy. */
export function BenchChooser({ chosen }: { chosen: string }) {
  const benches = usePolled([], api.benches);
  const others = benches.error ? [] : (benches.data ?? []).filter(({ name }) => name !== chosen);
  const named = (states: string[]) =>
    others
      .filter(({ state }) => states.includes(state))
      .map(({ name }) => name)
      .join(", ");
  const [faulted, running] = [named(["faulted"]), named(["flashing", "running", "stopping"])];
  return (
    <>
      {faulted && <Badge tone="bad">Fault on {faulted}</Badge>}
      {running && <Badge tone="active">Busy: {running}</Badge>}
      <select aria-label="Bench" value={chosen} onChange={(event) => chooseBench(event.currentTarget.value)}>
        {benchNames.value.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
    </>
  );
}
