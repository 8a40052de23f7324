import { captureLabel } from "../runs/traces";
import { setQuery } from "../ui/navigation";
import { RunName } from "./marks";
import { curveText, likeliest, type NamedRun, type Source } from "./selection";

/** Each run's `curve` in the address. */
export function curveTexts(runs: NamedRun[], group: Source[]): string[] {
  return runs.map((_, place) => {
    const source = group.find((candidate) => candidate.place === place);
    return source ? curveText(source.trace.number, source.channel.name) : "";
  });
}

/** A trace and a channel for each run, where names do not say what belongs together. */
export function FreeChoice({ runs, group }: { runs: NamedRun[]; group: Source[] }) {
  const choose = (place: number, curve: string) =>
    setQuery({
      capture: [],
      channel: [],
      measurement: [],
      curve: curveTexts(runs, group).with(place, curve),
    });

  return (
    <div class="free-choice">
      {runs.map(({ id, label, traces }, place) => {
        const source = group.find((candidate) => candidate.place === place);
        function chooseTrace(value: string) {
          const trace = traces.find(({ number }) => String(number) === value);
          const channel = trace && likeliest(trace, (source ?? group[0])?.channel);
          choose(place, trace && channel ? curveText(trace.number, channel.name) : "");
        }
        return (
          <div key={place}>
            <RunName run={{ id, label }} place={place} />
            <select
              aria-label={`Capture of ${label}`}
              value={source ? String(source.trace.number) : ""}
              onChange={(event) => chooseTrace(event.currentTarget.value)}
            >
              <option value="">Not drawn</option>
              {traces
                .filter((trace) => trace.samples > 0 || trace === source?.trace)
                .map((trace) => (
                  <option key={trace.number} value={trace.number}>
                    {captureLabel(trace)}
                  </option>
                ))}
            </select>
            {source && (
              <select
                aria-label={`Channel of ${label}`}
                value={source.channel.name}
                onChange={(event) => choose(place, curveText(source.trace.number, event.currentTarget.value))}
              >
                {source.trace.channels.map(({ name, unit }) => (
                  <option key={name} value={name}>
                    {unit ? `${name} [${unit}]` : name}
                  </option>
                ))}
              </select>
            )}
          </div>
        );
      })}
    </div>
  );
}
