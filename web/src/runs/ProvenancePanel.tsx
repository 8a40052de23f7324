import { useState } from "preact/hooks";
import type { Run, Setting } from "../api/types";
import { identityFacts } from "../bench/identity";
import { ROLE_LABELS } from "../format/labels";
import { type Fact, Facts } from "../ui/Facts";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { SourceText } from "../ui/SourceText";
import { hasPlan, isKept } from "./run-kind";

/** A DBC file can be megabytes long, and drawing that would hold up the stop button. */
const MOST_SHOWN_CHARACTERS = 100_000;

const settingFacts = (settings: Setting[]) => settings.map(({ name, value }): Fact => [name, value]);

function Group({ title, facts, isLong }: { title: string; facts: Fact[]; isLong?: boolean }) {
  return (
    <div class={isLong ? "settings" : undefined}>
      <h3>{title}</h3>
      {facts.length > 0 ? <Facts facts={facts} /> : <p class="muted">None</p>}
    </div>
  );
}

function File({ title, text }: { title: string; text: string }) {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{title}</summary>
      {open && <SourceText text={text.slice(0, MOST_SHOWN_CHARACTERS)} />}
      {text.length > MOST_SHOWN_CHARACTERS && (
        <Notice tone="warning">Only the start is shown. The JSON export has the whole file.</Notice>
      )}
    </details>
  );
}

export function ProvenancePanel({ run }: { run: Run }) {
  const { provenance } = run;
  const planned = hasPlan(run);
  return (
    <Panel title="Provenance" class="provenance" detail={`recorded by Prony ${provenance.prony_version}`}>
      <div class="panel-body">
        {planned && <Group title="Plan parameters" facts={settingFacts(provenance.params)} />}
        {provenance.devices.map((device, index) => (
          <Group key={index} title={ROLE_LABELS[device.role]} facts={identityFacts(device)} />
        ))}
        {run.imported && <Group isLong title="Import options" facts={settingFacts(provenance.params)} />}
        {!run.imported && !isKept(run) && (
          <Group
            isLong
            title="Controller at the start"
            facts={settingFacts(provenance.controller_parameters)}
          />
        )}
      </div>
      {planned && <File title={`Plan: ${provenance.plan_file}`} text={provenance.plan_text} />}
      {!run.imported && <File title="Bench file" text={provenance.bench_text} />}
      {provenance.attachments.map(({ name, text }, index) => (
        <File key={index} title={`Attached: ${name}`} text={text} />
      ))}
    </Panel>
  );
}
