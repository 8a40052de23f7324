import { expect } from "@playwright/test";
import type { Run } from "../../src/api/types";
import type { Server } from "./server";

const OFTEN = { intervals: [25] };

export async function startRun(
  server: Server,
  plan: string,
  params?: Record<string, string>,
): Promise<number> {
  await expect.poll(() => server.bench(), OFTEN).toMatchObject({ state: "idle", run: null });
  return (await server.startRun(plan, params)).id;
}

export async function endOf(server: Server, id: number): Promise<Run> {
  await expect.poll(async () => (await server.run(id)).outcome, OFTEN).not.toBe("running");
  return server.run(id);
}

export async function finishedRun(server: Server, plan: string): Promise<Run> {
  const run = await endOf(server, await startRun(server, plan));
  expect(run).toMatchObject({ outcome: "completed", cause: null });
  return run;
}
