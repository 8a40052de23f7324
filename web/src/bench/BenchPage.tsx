import { feed } from "../live/feed";
import { ManualPanel } from "../manual/ManualPanel";
import { LiveScope } from "../scope/LiveScope";
import { useTitle } from "../ui/use-title";
import { Activity } from "./Activity";
import "./bench.css";
import { Devices } from "./Devices";
import { LimitsPanel } from "./LimitsPanel";
import { Readouts } from "./Readouts";

export function BenchPage() {
  useTitle("Bench");
  const bench = feed.lastSeen.value;
  if (!bench) return <p class="empty loading">Waiting for the server…</p>;
  return (
    <div class="workspace">
      <h1 class="unseen">Bench</h1>
      <div class="column side">
        <Activity />
        <ManualPanel bench={bench} />
        <Devices devices={bench.devices} live={feed.bench.value !== null} />
        <LimitsPanel limits={bench.limits} channels={bench.channels} />
      </div>
      <div class="column">
        <Readouts channels={bench.channels} limits={bench.limits} />
        <LiveScope />
      </div>
    </div>
  );
}
