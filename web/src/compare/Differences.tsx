import type { Comparison, FileDifference } from "../api/types";
import { counted, NO_VALUE } from "../format/number";
import { Panel } from "../ui/Panel";
import { RunName } from "./marks";
import { TOPICS } from "./texts";

const MOST_OPEN_LINES = 20;
const SIGNS = { same: " ", removed: "−", added: "+" };

function FileDiff({ file, runs }: { file: FileDifference; runs: Comparison["runs"] }) {
  const { topic, name, run, lines, omitted_lines } = file;
  return (
    <details open={lines.length <= MOST_OPEN_LINES}>
      <summary>
        {TOPICS[topic]} file {name}{" "}
        <span class="muted">
          (− {runs[0]!.label}, + {runs.find(({ id }) => id === run)?.label})
        </span>
      </summary>
      <div class="diff">
        {lines.map(({ kind, line, text }, index) => (
          <div key={index} class={kind}>
            <span class="muted">{String(line).padStart(5)}</span> {SIGNS[kind]} {text}
          </div>
        ))}
        {omitted_lines > 0 && <p class="muted">and {counted(omitted_lines, "more line")}</p>}
      </div>
    </details>
  );
}

/** What differs between the runs apart from their results. */
export function Differences({ comparison: { runs, differences, files } }: { comparison: Comparison }) {
  return (
    <Panel title="Differences" class="differences" detail="in firmware, plan, parameters, bench and devices">
      {differences.length + files.length === 0 && <p class="empty">There are none.</p>}
      {differences.length > 0 && (
        <div class="scroll" tabIndex={0}>
          <table>
            <thead>
              <tr>
                <td />
                {runs.map((run, place) => (
                  <th key={place}>
                    <RunName run={run} place={place} />
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {differences.map(({ topic, name, values }) => (
                <tr key={`${topic} ${name}`}>
                  <th scope="row">
                    <span class="muted">{TOPICS[topic]}</span> {name}
                  </th>
                  {values.map((value, place) => (
                    <td key={place} class={place > 0 && value === values[0] ? "muted" : undefined}>
                      {value ?? NO_VALUE}
                    </td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {files.map((file, index) => (
        <FileDiff key={index} file={file} runs={runs} />
      ))}
    </Panel>
  );
}
