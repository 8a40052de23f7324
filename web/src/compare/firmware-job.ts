import type { PlanView } from "../api/types";
import type { JobRequest } from "../lab/api";

/** As many as the server compares. */
export const MOST_RUNS = 10;

const SUITE_FILE = "firmwares to compare.yaml";
/** Leaves room in a suite's name for the rest. */
const MOST_NAME_CHARACTERS = 60;

export const progressPath = (job: number) => `/compare?job=${job}`;

/**
 * A suite of the one plan, sent along as a file. So it is one job: the server checks all of it
 * first, runs it without the page, and ends all of it at a stop.
 */
export function firmwareJob(
  plan: Pick<PlanView, "id" | "name">,
  params: Record<string, string>,
  firmwares: string[],
  bench: string | undefined,
): JobRequest {
  const name = `${[...plan.name].slice(0, MOST_NAME_CHARACTERS).join("")} on ${firmwares.length} firmwares`;
  // JSON is YAML, and quotes any name.
  const suite = JSON.stringify({ name, firmware: firmwares, plans: [plan.id] });
  return { bench, plans: [SUITE_FILE], files: { [SUITE_FILE]: suite }, params };
}

/** The user has never seen the suite, so a place in it would only confuse. */
export function withoutSuite(message: string): string {
  return message.startsWith(SUITE_FILE) ? message.slice(SUITE_FILE.length).replace(/^[:\d\s]+/, "") : message;
}
