import { apiUrl, request } from "../api/request";
import type { Schemas } from "../api/types";
import type { RunSummary } from "../api/types";

export type Finding = Schemas["JobProblem"];
export type Job = Schemas["JobView"];
export type JobRequest = Schemas["JobRequest"];
export type Queue = Schemas["QueueView"];
export type Schedule = Schemas["ScheduleView"];
export type ScheduleSpec = Schemas["ScheduleSpec"];
export type Size = Schemas["ProblemSize"];
export type Task = Schemas["TaskView"];
export type Times = Schemas["Times"];
export type Trend = Schemas["Trend"];

const MOST_SCHEDULES = 100;

const benchUrl = (bench: string, part: string) => apiUrl(`/benches/${encodeURIComponent(bench)}/${part}`);
const setOrClear = (url: string, set: boolean) => request<void>(url, { method: set ? "PUT" : "DELETE" });

export const lab = {
  jobs: (query: { before?: number; scheduled: boolean; limit: number }, signal: AbortSignal) =>
    request<Job[]>(apiUrl("/jobs", { ...query, scheduled: String(query.scheduled) }), { signal }),
  latestOfEachSchedule: (signal: AbortSignal) =>
    request<Job[]>(apiUrl("/jobs", { latest: "true", limit: MOST_SCHEDULES }), { signal }),
  job: (id: number, signal: AbortSignal) => request<Job>(apiUrl(`/jobs/${id}`), { signal }),
  checkJob: (json: JobRequest, signal: AbortSignal) =>
    request<Schemas["CheckedJob"]>(apiUrl("/job-checks"), { method: "POST", json, signal }),
  queueJob: (json: JobRequest) => request<Job>(apiUrl("/jobs"), { method: "POST", json }),
  cancel: (id: number) => request<void>(apiUrl(`/jobs/${id}`), { method: "DELETE" }),
  summaryUrl: (id: number, format: "junit" | "markdown") => apiUrl(`/jobs/${id}/summary`, { format }),

  queues: (signal: AbortSignal) => request<Queue[]>(apiUrl("/queues"), { signal }),
  hold: (bench: string, held: boolean) => setOrClear(benchUrl(bench, "hold"), held),
  reserve: (bench: string, json: Schemas["ReservationRequest"]) =>
    request<void>(benchUrl(bench, "reservation"), { method: "PUT", json }),
  release: (bench: string) => request<void>(benchUrl(bench, "reservation"), { method: "DELETE" }),

  schedules: (signal: AbortSignal) => request<Schedule[]>(apiUrl("/schedules"), { signal }),
  saveSchedule: (id: number | undefined, json: ScheduleSpec) =>
    request<Schedule>(apiUrl(id === undefined ? "/schedules" : `/schedules/${id}`), {
      method: id === undefined ? "POST" : "PUT",
      json,
    }),
  removeSchedule: (id: number) => request<void>(apiUrl(`/schedules/${id}`), { method: "DELETE" }),
  runSchedule: (id: number) => request<Job>(apiUrl(`/schedules/${id}/jobs`), { method: "POST" }),
  times: (query: { cron: string; time_zone: string }, signal: AbortSignal) =>
    request<Times>(apiUrl("/times", query), { signal }),

  webhook: (signal: AbortSignal) => request<Schemas["WebhookView"]>(apiUrl("/webhook"), { signal }),
  testWebhook: () => request<Schemas["WebhookAnswer"]>(apiUrl("/webhook/test"), { method: "POST" }),

  pinJob: (id: number) => request<Schemas["PinnedRuns"]>(apiUrl(`/jobs/${id}/baselines`), { method: "PUT" }),
  pin: (run: number, pinned: boolean) => setOrClear(apiUrl(`/baselines/${run}`), pinned),
  problems: (run: number, signal: AbortSignal) =>
    request<Finding[]>(apiUrl(`/runs/${run}/problems`), { signal }),
  trends: (signal: AbortSignal) => request<RunSummary[]>(apiUrl("/trends"), { signal }),
  trend: (run: number, query: { measurement?: string; at?: string; point?: number }, signal: AbortSignal) =>
    request<Trend>(apiUrl(`/runs/${run}/trend`, query), { signal }),
};
