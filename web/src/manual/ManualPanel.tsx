import { useEffect, useState } from "preact/hooks";
import type { BenchView } from "../api/types";
import { useAction } from "../api/use-action";
import { consequenceOn, obstacleOn } from "../bench/obstacle";
import { defaultChoice } from "../firmware/choice";
import { FirmwareChoice } from "../firmware/FirmwareChoice";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import { Badge } from "../ui/Badge";
import { queryNumber, setQueryNumber } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { manual } from "./control";
import { DriveControl } from "./DriveControl";
import { Ending } from "./Ending";
import "./manual.css";
import { useAttendance } from "./use-attendance";

function armingObstacle(ownRunId: number | undefined): string | null {
  const bench = feed.bench.value;
  if (bench?.run?.steps === 0 && bench.run.run_id !== ownRunId)
    return "Another page has control. Stop ends it.";
  return obstacleOn(bench) ?? (feed.blind.value ? "There are no live values." : null);
}

export function ManualPanel({ bench }: { bench: BenchView }) {
  useAttendance();
  const [picked, setPicked] = useState<string>();
  const { pending, refusal, perform } = useAction();
  const state = manual.state.value;
  const firmware = picked ?? defaultChoice(bench);

  // The address keeps the run, so that a reloaded page can tell how it ended. It never gives control.
  const armedRunId = state.phase === "armed" ? state.runId : undefined;
  useEffect(() => {
    if (armedRunId !== undefined) setQueryNumber("run", armedRunId);
  }, [armedRunId]);

  if (state.phase === "armed") {
    const ready = bench.state === "running" && bench.run?.run_id === state.runId;
    return (
      <Panel
        title="Manual control"
        class="manual armed"
        detail={<Badge tone="active">Armed</Badge>}
        tools={<button onClick={() => manual.disarm()}>Disarm</button>}
        footer="Hiding or leaving this page stops the bench."
      >
        {(["dut", "load"] as const).map((drive) => (
          <DriveControl
            key={drive}
            drive={drive}
            modes={bench[`${drive}_modes`]}
            limits={bench.limits}
            inForce={state.setpoints[drive]}
            ready={ready}
          />
        ))}
      </Panel>
    );
  }

  const ended = state.phase === "ended" ? state : undefined;
  const lastRunId = ended?.runId ?? queryNumber("run");
  const obstacle = pending ? "Arming…" : armingObstacle(ended?.runId);
  const arm = () => stopper.guardStart(() => manual.arm(bench.name, firmware));
  return (
    <Panel title="Manual control" class="manual" help="manualControl">
      <div class="panel-body">
        <FirmwareChoice value={firmware} onChoose={setPicked} />
        <div class="start">
          <button disabled={obstacle !== null} onClick={() => perform(arm)}>
            Arm
          </button>
          <span class="muted">{obstacle ?? consequenceOn(bench)}</span>
        </div>
        {refusal && <Notice>Not armed: {refusal.message}</Notice>}
        {lastRunId !== undefined && !pending && (
          <Ending key={lastRunId} runId={lastRunId} lapse={ended?.lapse} />
        )}
      </div>
    </Panel>
  );
}
