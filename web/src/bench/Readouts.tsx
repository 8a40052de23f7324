import type { Channel, Limits } from "../api/types";
import { fixedAgainst, NO_VALUE } from "../format/number";
import { feed } from "../live/feed";
import { useSamples } from "../live/use-samples";
import { limitsOf } from "./limits";

/** Digits that change faster than this cannot be read. */
const REFRESH_MS = 200;
const HEADLINE = ["speed", "torque", "shaft_torque", "p_mech", "efficiency", "u_dc"];
const DECIMALS: Record<string, number> = { rpm: 1, V: 1, W: 1, "%": 1, µs: 1, "°C": 1, "": 0 };
const USUAL_DECIMALS = 2;

export function Readouts({ channels, limits }: { channels: Channel[]; limits: Limits }) {
  const history = useSamples(REFRESH_MS);
  const flowing = feed.samples.value === "flowing";

  function readout(channel: Channel) {
    const { name, unit } = channel;
    const value = flowing && history ? history.newest(name) : NaN;
    const decimals = DECIMALS[unit] ?? USUAL_DECIMALS;
    return (
      <div key={name}>
        <dt title={name}>{name}</dt>
        <dd data-channel={name}>
          <b>{Number.isNaN(value) ? NO_VALUE : fixedAgainst(value, decimals, limitsOf(channel, limits))}</b>{" "}
          <span class="unit">{unit}</span>
        </dd>
      </div>
    );
  }

  const headline = HEADLINE.flatMap((name) => channels.filter((channel) => channel.name === name));
  return (
    <section class="panel readouts" aria-label="Live values">
      <dl class="headline">{headline.map(readout)}</dl>
      <dl class="others">{channels.filter(({ name }) => !HEADLINE.includes(name)).map(readout)}</dl>
    </section>
  );
}
