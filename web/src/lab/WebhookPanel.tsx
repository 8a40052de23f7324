import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { Schemas } from "../api/types";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { lab } from "./api";

const FORMATS: Record<Schemas["WebhookFormat"], string> = {
  json: "as JSON",
  slack: "to Slack",
  discord: "to Discord",
  teams: "to Microsoft Teams",
};

export function WebhookPanel() {
  const webhook = useResource([], lab.webhook);
  const [answer, setAnswer] = useState<Schemas["WebhookAnswer"]>();
  const { pending, refusal, perform } = useAction();
  const format = webhook.data?.format;
  async function test() {
    setAnswer(undefined);
    setAnswer(await lab.testWebhook());
  }
  return (
    <Panel title="Webhook" help="webhook">
      <LoadState of={webhook} />
      {format === null && (
        <p class="panel-body muted">
          <span>
            None is set. To post each job's result to Slack, Discord, Teams or a program of your own, start
            the server with <code>--webhook URL</code> and <code>--webhook-format</code>.
          </span>
        </p>
      )}
      {format && (
        <div class="panel-body">
          <div class="field-row">
            The result of each job is posted {FORMATS[format]}.
            <OperatorButton disabled={pending} onClick={() => perform(test)}>
              Send a test
            </OperatorButton>
            {pending && <span class="muted">Waiting for the answer…</span>}
          </div>
          {refusal && <Notice>{refusal.message}</Notice>}
          {answer && (
            <Notice tone={answer.accepted ? "good" : "bad"}>
              The webhook {answer.accepted ? "took" : "did not take"} the test: {answer.message}
            </Notice>
          )}
        </div>
      )}
    </Panel>
  );
}
