import { useState } from "preact/hooks";
import type { Channel } from "../api/types";
import { layOutPanes } from "./panes";
import { Swatch } from "./Swatch";

/** A button for a title bar, and the row of channels that it opens. The last channel cannot be hidden. */
export function useChannelPicker(channels: Channel[], shown: string[], onChange: (shown: string[]) => void) {
  const [open, setOpen] = useState(false);

  function toggle(name: string) {
    if (!shown.includes(name)) onChange([...shown, name]);
    else if (shown.length > 1) onChange(shown.filter((other) => other !== name));
  }

  const button = (
    <button aria-expanded={open} disabled={channels.length === 0} onClick={() => setOpen(!open)}>
      Channels
    </button>
  );
  const row = open && (
    <div class="channel-picker" role="group" aria-label="Channels">
      {layOutPanes(channels).map(({ unit, curves }) => (
        <span key={unit} class="channel-group">
          {curves.map((curve) => (
            <button
              key={curve.name}
              aria-pressed={shown.includes(curve.name)}
              onClick={() => toggle(curve.name)}
            >
              <Swatch curve={curve} />
              {curve.name}
            </button>
          ))}
        </span>
      ))}
    </div>
  );
  return { button, row, open };
}
