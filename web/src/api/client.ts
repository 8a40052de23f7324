import { apiUrl, type Query, request } from "./request";
import type {
  Annotation,
  Answer,
  BenchView,
  ChannelStatistics,
  CheckedPlan,
  Comparison,
  DiskSpace,
  ImageInfo,
  LiveHistory,
  ManualOrder,
  Maps,
  Marked,
  Overlay,
  OverlayRequest,
  PlanView,
  Repeat,
  Run,
  RunCurves,
  RunRequest,
  RunSummary,
  TraceWindow,
} from "./types";

type Stretch = { from_s?: number; to_s?: number; channels: string };
/** Which control asked for a stop, for the logs. */
export type StopControl = "button" | "escape";
type Keeping = { name: string; firmware?: string; version?: string; note: string };

/** Requests that are repeated on failure give up early, so that a hung one does not hold up the next. */
const RETRIED_TIMEOUT_MS = 3000;
/** Manual control has lapsed by then. */
const STEER_TIMEOUT_MS = 1000;
const LONG_TIMEOUT_MS = 120_000;

const benchPath = (name: string) => `/benches/${encodeURIComponent(name)}`;
const manualUrl = (bench: string) => apiUrl(`${benchPath(bench)}/manual`);
const imageUrl = (sha256: string) => apiUrl(`/images/${sha256}`);
const traceUrl = (run: number, trace: number, part: string, query: Query) =>
  apiUrl(`/runs/${run}/traces/${trace}${part}`, query);
const socketUrl = (path: string, query?: Query) =>
  location.origin.replace(/^http/, "ws") + apiUrl(path, query);
const upload = (body: ArrayBuffer) => ({
  method: "POST",
  body,
  headers: { "content-type": "application/octet-stream" },
  timeoutMs: LONG_TIMEOUT_MS,
});

export const api = {
  benches: () => request<BenchView[]>(apiUrl("/benches"), { timeoutMs: RETRIED_TIMEOUT_MS }),
  acknowledge: (bench: string) =>
    request<void>(apiUrl(`${benchPath(bench)}/acknowledge`), { method: "POST" }),
  liveUrl: (bench: string) => socketUrl(`${benchPath(bench)}/live`),
  history: (bench: string, signal: AbortSignal) =>
    request<LiveHistory>(apiUrl(`${benchPath(bench)}/history`), { signal, priority: "low" }),
  historySamples: (bench: string, before: number | undefined, signal: AbortSignal) =>
    request<ArrayBuffer>(apiUrl(`${benchPath(bench)}/history/samples`, { before }), {
      signal,
      priority: "low",
      binary: true,
    }),
  scopeUrl: (bench: string, trigger: Query) => socketUrl(`${benchPath(bench)}/scope`, trigger),
  keepCapture: (bench: string, keeping: Keeping, frame: ArrayBuffer) =>
    request<RunSummary>(apiUrl(`${benchPath(bench)}/captures`, keeping), upload(frame)),
  disk: (signal: AbortSignal) => request<DiskSpace>(apiUrl("/disk"), { signal }),

  // `keepalive` delivers the stop even if the tab is closed right after it.
  stop: (control: StopControl) =>
    request<void>(apiUrl("/stop"), {
      method: "POST",
      headers: { "prony-control": control },
      keepalive: true,
      priority: "high",
      timeoutMs: RETRIED_TIMEOUT_MS,
    }),

  arm: (bench: string, firmware?: string) =>
    request<RunSummary>(manualUrl(bench), { method: "POST", json: { firmware } }),
  steer: (bench: string, json: ManualOrder) =>
    request<void>(manualUrl(bench), { method: "PUT", json, priority: "high", timeoutMs: STEER_TIMEOUT_MS }),
  disarm: (bench: string) =>
    request<void>(manualUrl(bench), {
      method: "DELETE",
      headers: { "prony-control": "disarm" },
      timeoutMs: STEER_TIMEOUT_MS,
    }),
  answer: (run: number, question: number, answer: Answer) =>
    request<unknown>(apiUrl(`/runs/${run}/questions/${question}`), {
      method: "POST",
      json: { answer },
      timeoutMs: RETRIED_TIMEOUT_MS,
    }),

  images: (signal: AbortSignal) => request<ImageInfo[]>(apiUrl("/images"), { signal }),
  /** Without a note, an image that is there already keeps its own. */
  addImage: (body: ArrayBuffer, note?: string) =>
    request<ImageInfo>(apiUrl("/images", { note }), upload(body)),
  noteImage: (sha256: string, note: string) =>
    request<void>(imageUrl(sha256), { method: "PATCH", json: { note } }),
  removeImage: (sha256: string) => request<void>(imageUrl(sha256), { method: "DELETE" }),
  imageUrl,

  plans: (signal: AbortSignal) => request<PlanView[]>(apiUrl("/plans"), { signal }),
  plan: (id: string, signal: AbortSignal) =>
    request<PlanView>(apiUrl(`/plans/${encodeURIComponent(id)}`), { signal }),
  check: (json: RunRequest, signal: AbortSignal) =>
    request<CheckedPlan>(apiUrl("/checks"), { method: "POST", json, signal }),

  comparison: (runs: string, signal: AbortSignal) =>
    request<Comparison>(apiUrl("/comparison", { runs }), { signal }),
  candidates: (signal: AbortSignal) => request<RunSummary[]>(apiUrl("/comparison/candidates"), { signal }),
  overlay: (json: OverlayRequest, signal: AbortSignal) =>
    request<Overlay>(apiUrl("/comparison/overlay"), { method: "POST", json, signal }),
  comparisonReportUrl: (runs: string) => apiUrl("/comparison/report", { runs }),

  start: (json: RunRequest) => request<RunSummary>(apiUrl("/runs"), { method: "POST", json }),
  runs: (query: { limit: number; before?: number; plan?: string; bench?: string }, signal: AbortSignal) =>
    request<RunSummary[]>(apiUrl("/runs", query), { signal }),
  repeat: (id: number, signal: AbortSignal) => request<Repeat>(apiUrl(`/runs/${id}/repeat`), { signal }),
  annotate: (id: number, json: Annotation) =>
    request<RunSummary>(apiUrl(`/runs/${id}/notes`), { method: "PATCH", json }),
  run: (id: number, signal: AbortSignal) => request<Run>(apiUrl(`/runs/${id}`), { signal }),
  maps: (run: number, query: { against?: number; among?: string }, signal: AbortSignal) =>
    request<Maps>(apiUrl(`/runs/${run}/maps`, query), { signal }),
  curves: (query: Query, signal: AbortSignal) => request<RunCurves>(apiUrl("/curves", query), { signal }),
  window: (run: number, trace: number, query: Stretch & { points: number }, signal: AbortSignal) =>
    request<TraceWindow>(traceUrl(run, trace, "", query), { signal }),
  /** Without a measurement, of the trip. */
  drawing: (run: number, trace: number, measurement: string | undefined, signal: AbortSignal) =>
    request<Marked>(traceUrl(run, trace, "/drawing", { measurement }), { signal }),
  samples: (run: number, trace: number, query: Stretch, signal: AbortSignal) =>
    request<ArrayBuffer>(traceUrl(run, trace, "/samples", query), { signal, binary: true }),
  statistics: (run: number, trace: number, query: Stretch, signal: AbortSignal) =>
    request<ChannelStatistics[]>(traceUrl(run, trace, "/statistics", query), {
      signal,
      timeoutMs: LONG_TIMEOUT_MS,
    }),
};
