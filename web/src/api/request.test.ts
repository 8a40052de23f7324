import { afterEach, expect, test, vi } from "vitest";
import { api } from "./client";
import { MOST_LOADS } from "./turns";

afterEach(() => vi.unstubAllGlobals());

test("slow loads leave a connection free for a stop, and each gets its turn", async () => {
  const open: { url: string; answer(status: number): void }[] = [];
  vi.stubGlobal(
    "fetch",
    (url: string) =>
      new Promise((resolve) =>
        open.push({ url, answer: (status) => resolve(new Response("{}", { status })) }),
      ),
  );
  const loads = Array.from({ length: MOST_LOADS + 2 }, (_, id) =>
    api.run(id, new AbortController().signal).catch(() => "refused"),
  );
  const stopped = api.stop("button");
  expect(open.map(({ url }) => url).slice(MOST_LOADS)).toEqual(["/api/v1/stop"]);

  for (const { answer } of open.slice(0, 2)) answer(500);
  await vi.waitFor(() => expect(open).toHaveLength(MOST_LOADS + 3));
  for (const { answer } of open) answer(200);
  await stopped;
  expect((await Promise.all(loads)).filter((one) => one === "refused")).toHaveLength(2);
});
