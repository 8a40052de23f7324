// Usage: npm run bench -- [SECONDS] [LAYOUT], where a layout is the query of a link, such as live.roll_s=60.
import { spawnSync } from "node:child_process";

/** The plan that it runs lasts twenty minutes. */
const [SHORTEST_S, LONGEST_S] = [10, 900];
const [seconds = "600", layout = ""] = process.argv.slice(2);
if (!(Number(seconds) >= SHORTEST_S && Number(seconds) <= LONGEST_S)) {
  console.error(`Give a duration of ${SHORTEST_S} to ${LONGEST_S} seconds.`);
  process.exit(2);
}
const env = { ...process.env, BENCH_SECONDS: seconds, BENCH_LAYOUT: layout };
process.exit(
  spawnSync("playwright", ["test", "--config", "bench", "live-scope"], { env, stdio: "inherit" }).status ?? 1,
);
