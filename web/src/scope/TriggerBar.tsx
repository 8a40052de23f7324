import type { Channel } from "../api/types";
import { typed } from "../format/number";
import { feed } from "../live/feed";
import { cut } from "../live/recording";
import { NumberField } from "../ui/NumberField";
import { Segments } from "../ui/Segments";
import { ChannelSelect } from "./ChannelSelect";
import { type ChangeLayout, FIELDS, type Layout, SHOT_WINDOWS_S } from "./layout";
import { statisticsOf } from "./statistics";
import { type Trigger, unitOf } from "./trigger";

const SLOPES = [
  ["rising", "Rising"],
  ["falling", "Falling"],
  ["either", "Either"],
] as const;
const RECENT_S = 10;

const windowLabel = (windowS: number) => (windowS < 1 ? `${typed(1000 * windowS)} ms` : `${windowS} s`);

/** Halfway between a channel's recent extremes, to a hundredth of their distance. */
function midway(name: string): number | undefined {
  const recent = feed.history && cut(feed.history.recording(), { fromS: -RECENT_S, toS: 0 }, [name]);
  const found = recent && statisticsOf(recent.columns[0]!).statistics;
  if (!found) return undefined;
  const step = 10 ** Math.floor(Math.log10((found.max - found.min || 1) / 100));
  return Math.round((found.min + found.max) / 2 / step) * step;
}

interface Props {
  trigger: Trigger;
  channels: Channel[];
  shown: string[];
  layout: Layout;
  change: ChangeLayout;
}

export function TriggerBar({ trigger, channels, shown, layout, change }: Props) {
  const unit = unitOf(trigger, channels);
  const field = (key: "level" | "hysteresis" | "beforePercent", label: string, own = unit) => (
    <NumberField
      label={label}
      unit={own}
      value={layout[key]}
      faultOf={FIELDS[key].faultOf}
      onChange={(value) => change({ [key]: value })}
    />
  );
  return (
    <div class="scope-bar trigger-bar" role="group" aria-label="Trigger">
      <ChannelSelect
        label="Trigger on"
        channels={channels}
        chosen={trigger.channel}
        onChoose={(name) => change({ triggerOn: name, channels: [...new Set([...shown, name])] })}
      />
      <Segments
        label="Slope"
        choices={SLOPES}
        chosen={layout.slope}
        onChoose={(slope) => change({ slope })}
      />
      <span class="scope-field">
        {field("level", "Level")}
        <button
          title={`Set the level halfway between the extremes of the last ${RECENT_S} s`}
          onClick={() => change({ level: midway(trigger.channel) ?? layout.level })}
        >
          50 %
        </button>
      </span>
      {field("hysteresis", "Hysteresis")}
      <label class="scope-field">
        Window
        <select
          value={layout.windowS}
          onChange={(event) => change({ windowS: Number(event.currentTarget.value), zoom: null })}
        >
          {SHOT_WINDOWS_S.map((windowS) => (
            <option key={windowS} value={windowS}>
              {windowLabel(windowS)}
            </option>
          ))}
        </select>
      </label>
      {field("beforePercent", "Pre-trigger", "%")}
    </div>
  );
}
