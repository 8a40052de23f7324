import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { BenchView, ImageInfo, Run, RunSummary } from "../../src/api/types";

export type Pace = "max" | "realtime";

/** The real program, on a free port and a data folder of its own. */
export class Server {
  origin = "";
  log = "";
  /** For the next start. */
  flags: string[] = [];
  private process?: ChildProcess;

  constructor(
    private readonly dataFolder: string,
    readonly plansFolder: string,
    private readonly pace: Pace,
    private readonly benches: string[],
    private readonly program = process.env.PRONY_BIN,
  ) {}

  /** After a stop it comes back on the same port, where an open page will look for it. */
  async start(): Promise<void> {
    const { program } = this;
    if (!program) throw new Error("Set PRONY_BIN to the path of the prony program.");
    const listen = this.origin ? new URL(this.origin).host : "127.0.0.1:0";
    const folders = ["--data", this.dataFolder, "--plans", this.plansFolder];
    const options = [
      "--listen",
      listen,
      "--pace",
      this.pace,
      ...this.benches.flatMap((bench) => ["--bench", bench]),
      ...folders,
      ...this.flags,
    ];
    // The same noise every time.
    const env = { PRONY_SEED_SERIES: "0", ...process.env };
    const child = spawn(program, ["serve", ...options], { env, stdio: ["ignore", "pipe", "pipe"] });
    child.stderr.on("data", (text) => (this.log += text));
    await once(child, "spawn");
    this.process = child;

    for await (const line of createInterface(child.stdout)) {
      const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
      if (!origin) continue;
      this.origin = origin;
      return;
    }
    throw new Error(`The server ended without printing its address:\n${this.log}`);
  }

  async stop(): Promise<void> {
    const child = this.process;
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGTERM");
    await once(child, "exit");
  }

  /** Runs a command on the server's data folder, as its admin would. */
  command(line: string, input = ""): void {
    execFileSync(this.program!, [...line.split(" "), "--data", this.dataFolder], { input });
  }

  async bench(): Promise<BenchView> {
    const [bench] = await this.call<BenchView[]>("/benches");
    return bench!;
  }

  run(id: number): Promise<Run> {
    return this.call(`/runs/${id}`);
  }

  startRun(plan: string, params?: Record<string, string>): Promise<RunSummary> {
    return this.post("/runs", { plan, params });
  }

  post<T>(path: string, json: object): Promise<T> {
    const headers = { "content-type": "application/json" };
    return this.call(path, { method: "POST", headers, body: JSON.stringify(json) });
  }

  images(): Promise<ImageInfo[]> {
    return this.call("/images");
  }

  addImage(body: Uint8Array<ArrayBuffer>): Promise<ImageInfo> {
    return this.call("/images", { method: "POST", body });
  }

  private async call<T>(path: string, init?: RequestInit): Promise<T> {
    const response = await fetch(`${this.origin}/api/v1${path}`, init);
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`);
    return (await response.json()) as T;
  }
}
