import { cp, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import { type Pace, Server } from "./server";

interface Fixtures {
  pace: Pace;
  /** One for the virtual bench, as its file would have it. */
  interlock: string | null;
  /** A built-in one that the server has too. */
  otherBench: string | null;
  server: Server;
  /** Chromium logs every refused or failed request. A test that causes some adds them here. */
  expectedErrors: RegExp[];
}

async function benchFileWith(interlock: string, folder: string): Promise<string> {
  const usual = await readFile(join(import.meta.dirname, "../../../test-benches/virtual.yaml"), "utf8");
  const path = join(folder, "bench.yaml");
  await writeFile(path, `${usual}interlocks: [${interlock}]\n`);
  return path;
}

export const test = base.extend<Fixtures>({
  pace: ["realtime", { option: true }],
  interlock: [null, { option: true }],
  otherBench: [null, { option: true }],

  server: async ({ pace, interlock, otherBench }, use, info) => {
    const folder = await mkdtemp(join(tmpdir(), "prony-e2e-"));
    const bench = interlock ? await benchFileWith(interlock, folder) : "virtual";
    const server = new Server(
      join(folder, "data"),
      join(folder, "plans"),
      pace,
      otherBench ? [bench, otherBench] : [bench],
    );
    await cp(join(import.meta.dirname, "../plans"), server.plansFolder, { recursive: true });
    await server.start();
    await use(server);
    await server.stop();
    await rm(folder, { recursive: true });
    if (info.status !== info.expectedStatus) console.error(server.log);
  },

  baseURL: ({ server }, use) => use(server.origin),

  // Holds every test to two promises: nothing leaves the origin, and nothing goes wrong unseen.
  expectedErrors: [
    async ({ page, server }, use) => {
      const expectedErrors: RegExp[] = [];
      const errors: string[] = [];
      const addresses: string[] = [];
      page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      page.on("pageerror", (error) => errors.push(String(error)));
      page.on("request", (request) => addresses.push(request.url()));
      page.on("websocket", (socket) => addresses.push(socket.url()));
      await use(expectedErrors);
      const { host } = new URL(server.origin);
      expect(addresses.filter((address) => new URL(address).host !== host)).toEqual([]);
      expect(errors.filter((error) => !expectedErrors.some((pattern) => pattern.test(error)))).toEqual([]);
    },
    { auto: true },
  ],
});
