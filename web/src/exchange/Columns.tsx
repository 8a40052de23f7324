import { significant, withUnit } from "../format/number";
import { feed } from "../live/feed";
import type { ImportOptions, Reading } from "./requests";

type Choice = { name: string; channel?: string; scale?: string; offset?: string };
/** By the column, as `--channel` takes it. `name` is the channel that the column was before any choice. */
export type Choices = Record<string, Choice>;

export function optionsOf(choices: Choices): ImportOptions {
  const made = Object.entries(choices).filter(([, of]) => of.channel || of.scale || of.offset);
  const assigned = (value: (column: string, of: Choice) => string | undefined) =>
    made.flatMap(([column, of]) =>
      value(column, of) ? [`${of.channel || of.name}=${value(column, of)}`] : [],
    );
  return {
    channel: assigned((column) => column),
    scale: assigned((_, of) => of.scale),
    offset: assigned((_, of) => of.offset),
  };
}

interface Props {
  reading: Reading;
  /** Whether the reading was made with these choices. */
  current: boolean;
  choices: Choices;
  onChange(choices: Choices): void;
}

export function Columns({ reading, current, choices, onChange }: Props) {
  const rows = reading.columns.map(({ number, title, unit, channel, min, max }) => {
    // In a list of signals, all have their values in one column.
    const shared = reading.columns.filter((other) => other.number === number).length > 1;
    const column = shared ? title : `#${number}`;
    const choice = choices[column] ?? { name: channel.name };
    const field = (key: "channel" | "scale" | "offset", placeholder: string) => (
      <td>
        <input
          aria-label={`${key} of ${title}`}
          list={key === "channel" ? "known-channels" : undefined}
          placeholder={placeholder}
          defaultValue={choice[key]}
          onChange={({ currentTarget: { value } }) =>
            onChange({ ...choices, [column]: { ...choice, [key]: value.trim() } })
          }
        />
      </td>
    );
    return (
      <tr key={column}>
        <th scope="row">
          {title} <span class="muted">{unit}</span>
        </th>
        {field("channel", choice.name)}
        {field("scale", "such as 2 Nm/V")}
        {field("offset", "such as -5 Nm")}
        <td class="number">
          {current && withUnit(`${significant(min)} to ${significant(max)}`, channel.unit)}
        </td>
      </tr>
    );
  });
  return (
    <div class="scroll">
      <table class="import-columns">
        <thead>
          <tr>
            <th>Column</th>
            <th>Channel</th>
            <th>Scale</th>
            <th>Offset</th>
            <th class="number">Values</th>
          </tr>
        </thead>
        <tbody>{rows}</tbody>
      </table>
      <datalist id="known-channels">
        {feed.lastSeen.value?.channels.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </div>
  );
}
