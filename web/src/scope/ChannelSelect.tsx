import type { Channel } from "../api/types";

interface Props {
  label: string;
  channels: Channel[];
  chosen: string;
  onChoose(name: string): void;
}

export function ChannelSelect({ label, channels, chosen, onChoose }: Props) {
  return (
    <label class="scope-field">
      {label}
      <select value={chosen} onChange={(event) => onChoose(event.currentTarget.value)}>
        {channels.map(({ name }) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}
