import { useMemo } from "preact/hooks";
import type { Run } from "../api/types";
import { address, setQuery } from "../ui/navigation";
import { Panel } from "../ui/Panel";
import { Segments } from "../ui/Segments";
import { type Choice, choose } from "./choice";
import { Measurements } from "./Measurements";
import type { Result } from "./results";
import { capturesOf } from "./traces";

/** More than this are no longer taken in at a glance. */
const MOST_AT_ONCE = 40;

type Listing = "problems" | "all" | "capture" | "sweep";

export const listProblems = () => setQuery({ list: ["problems"] });

interface Props {
  run: Run;
  results: Result[];
  problems: Result[];
  choice: Choice;
}

/** The table of a run, and the choice of what it lists. */
export function MeasurementsPanel({ run, results, problems, choice }: Props) {
  const { capture, result } = choice;
  const hasSeveral = capturesOf(run).length > 1;
  const choices: [Listing, string][] = [["all", `All ${results.length}`]];
  if (problems.length > 0) choices.push(["problems", `Problems: ${problems.length}`]);
  if (hasSeveral) choices.push(["capture", "This capture"]);
  if (hasSeveral && result) choices.push(["sweep", "This measurement"]);

  const ofCapture = useMemo(
    () => results.filter(({ trace }) => trace === capture.number),
    [results, capture],
  );
  const ofSweep = useMemo(() => results.filter(({ name }) => name === result?.name), [results, result?.name]);
  function usualListing(): Listing {
    if (results.length <= MOST_AT_ONCE) return "all";
    if (problems.length > 0) return "problems";
    // A map has a table of its points already.
    return ofCapture.some(({ measurement }) => measurement?.metric === "steady") ? "capture" : "all";
  }
  const asked = choices.find(([name]) => name === address.value.searchParams.get("list"));
  const listing = asked?.[0] ?? usualListing();
  // A heading over every row would only halve what is in sight.
  const isOneEach = hasSeveral && listing === "all" && results.length <= capturesOf(run).length;

  return (
    <Panel
      title="Measurements"
      class="measurements-panel"
      tools={
        choices.length > 1 && (
          <Segments
            label="List"
            choices={choices}
            chosen={listing}
            onChoose={(list) => setQuery({ list: [list] })}
          />
        )
      }
    >
      <Measurements
        key={listing}
        run={run}
        results={{ problems, all: results, capture: ofCapture, sweep: ofSweep }[listing]}
        layout={listing === "problems" || isOneEach ? "lines" : listing === "sweep" ? "points" : "captures"}
        chosen={capture.number}
        drawn={result}
        onChoose={choose}
      />
    </Panel>
  );
}
