import type { RunEvent } from "../api/types";
import { fixed } from "../format/number";
import { clockTime } from "../format/time";
import { Badge, type Tone } from "../ui/Badge";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";

const TONES: Record<RunEvent["level"], Tone> = { info: "neutral", warning: "warning", error: "bad" };

export function Events({ events }: { events: RunEvent[] }) {
  const { visible, offset, pager } = usePaging(events);
  if (events.length === 0) return null;
  return (
    <Panel title="Events" class="events">
      <div class="scroll" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th class="number">Run time</th>
              <th>Clock</th>
              <th>Level</th>
              <th class="message">Message</th>
            </tr>
          </thead>
          <tbody>
            {visible.map(({ time_s, at, level, message }, row) => (
              <tr key={offset + row}>
                <td class="number">{fixed(time_s, 3)} s</td>
                <td class="muted" title={at}>
                  {clockTime(new Date(at))}
                </td>
                <td>
                  <Badge tone={TONES[level]}>{level}</Badge>
                </td>
                <td class="message">{message}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </Panel>
  );
}
