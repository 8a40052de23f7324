import { api } from "../api/client";
import type { BenchView, Repeat, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { benchNames, chooseBench } from "../bench/chosen";
import { choiceOf } from "../firmware/choice";
import { buildLabel, settingsLabel } from "../format/labels";
import { feed } from "../live/feed";
import { StartButton } from "../plans/StartButton";
import { Facts } from "../ui/Facts";
import { returnsToWindow } from "../ui/focus";
import { Link, navigate, planPath, runPath } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { hasPlan, isManual } from "./run-kind";

const kindOf = ({ virtual }: { virtual: boolean }) => (virtual ? "virtual" : "real");

/** Why this bench cannot repeat the run, whatever its state. */
function obstacleTo(run: Run, bench: BenchView): string | null {
  if (bench.virtual !== run.virtual) {
    return `Run ${run.id} was made on a ${kindOf(run)} bench, and ${bench.name} is now ${kindOf(bench)}.`;
  }
  if (choiceOf(run.firmware, bench) === undefined && bench.controllers.length > 0) {
    return `This bench does not have the firmware ${buildLabel(run.firmware)}.`;
  }
  return null;
}

/** What the DUT will run, if Prony does not load it and it is not what the run had. */
function otherFirmware({ firmware: then }: Run, bench: BenchView): string | null {
  const now = bench.devices.find(({ role }) => role === "dut")?.identity?.firmware;
  if (!now || then.sha256 || (now.name !== then.name && bench.controllers.length > 0)) return null;
  if (now.name === then.name && now.version === then.version && now.commit === then.commit) return null;
  return [buildLabel({ ...now, sha256: null }), now.commit].filter(Boolean).join(", commit ");
}

function Start({ run, repeat, plan, bench }: { run: Run; repeat: Repeat; plan: string; bench: BenchView }) {
  const request = { plan, params: repeat.params, firmware: choiceOf(run.firmware, bench), bench: bench.name };
  const check = useResource([request, repeat, feed.connection.value], (signal) => api.check(request, signal));
  const other = otherFirmware(run, bench);
  const changes = [
    ...repeat.changes,
    ...(other ? [`The DUT no longer runs ${buildLabel(run.firmware)} as it was then.`] : []),
  ];
  const params = Object.entries(repeat.params).map(([name, value]) => ({ name, value }));
  return (
    <>
      <Facts
        facts={[
          [
            "Plan",
            <Link key="plan" to={planPath(plan)}>
              {plan}
            </Link>,
          ],
          ["Parameters", settingsLabel(params)],
          ["Firmware", other ?? buildLabel(run.firmware)],
          ["Bench", <BenchName key="bench" name={bench.name} virtual={bench.virtual} />],
        ]}
      />
      {changes.length > 0 && (
        <Notice tone="warning">{changes.join(" ")} The new run uses what is there now.</Notice>
      )}
      {check.error && <Notice>It cannot start: {check.error.message}</Notice>}
      <StartButton
        request={request}
        checked={check.current && !check.error}
        onStarted={(id) => navigate(runPath(id))}
      />
    </>
  );
}

function PlannedRun({ run }: { run: Run }) {
  // Whoever comes back to this window may have edited the file, and what is shown must be what would run.
  const repeat = useResource([run.id, feed.connection.value, returnsToWindow.value], (signal) =>
    api.repeat(run.id, signal),
  );
  const bench = feed.lastSeen.value;
  if (!repeat.data || repeat.error) return <LoadState of={repeat} />;
  if (!bench) return <p>There is no connection to the server.</p>;
  const { plan } = repeat.data;
  if (plan === null) {
    return (
      <Notice tone="warning">
        The plan's file is gone, or was never in this server's plans folder: {run.provenance.plan_file}. Its
        text is under Provenance, at the foot of this page.
      </Notice>
    );
  }
  if (bench.name !== run.bench && benchNames.value.includes(run.bench)) {
    return (
      <p>
        This run was made on the bench {run.bench}, and this tab shows {bench.name}.{" "}
        <button onClick={() => chooseBench(run.bench)}>Switch to {run.bench}</button>
      </p>
    );
  }
  const obstacle =
    bench.name === run.bench ? obstacleTo(run, bench) : `This server has no bench ${run.bench}.`;
  if (obstacle) {
    return (
      <Notice tone="warning">
        {obstacle} You can set up another run on <Link to={planPath(plan)}>the plan's page</Link>.
      </Notice>
    );
  }
  return <Start {...{ run, plan, bench }} repeat={repeat.data} />;
}

/**
 * Shows what would start, and where. Nothing moves before Start is pressed.
 * It is no pop-up: Escape just after Start has to stop.
 */
export function RunAgain({ run }: { run: Run }) {
  const origin = run.imported
    ? "imported from a file"
    : isManual(run)
      ? "driven by hand"
      : "kept from the live scope";
  return (
    <section class="run-drawer" aria-label="Run again">
      {hasPlan(run) ? (
        <PlannedRun run={run} />
      ) : (
        <p>This run was {origin}, so it has no plan to run again.</p>
      )}
    </section>
  );
}
