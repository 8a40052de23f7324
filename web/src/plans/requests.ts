import { apiUrl, request } from "../api/request";
import type { Schemas } from "../api/types";

export type DeletedPlan = Schemas["DeletedPlan"];
export type Field = Schemas["ParameterField"];
export type PlanDuration = Schemas["PlanDuration"];
export type PlanStanding = Schemas["PlanStanding"];
export type PlanUse = Schemas["PlanUse"];
export type PlanUses = Schemas["PlanUses"];
export type RunTiming = Schemas["RunTiming"];

const planRoute = (id: string, part: string) => `/plans/${encodeURIComponent(id)}/${part}`;

export const plansApi = {
  standings: (query: { bench: string; plan?: string }, signal: AbortSignal) =>
    request<PlanStanding[]>(apiUrl("/plan-standings", query), { signal }),
  timing: (run: number, signal: AbortSignal) => request<RunTiming>(apiUrl(`/runs/${run}/timing`), { signal }),

  uses: (id: string, signal: AbortSignal) => request<PlanUses>(apiUrl(planRoute(id, "uses")), { signal }),
  rename: (id: string, json: Schemas["Renaming"]) =>
    request<Schemas["MovedPlan"]>(apiUrl(planRoute(id, "rename")), { method: "POST", json }),
  remove: (id: string, version: string) =>
    request<Schemas["Deletion"]>(apiUrl(planRoute(id, "file"), { version }), { method: "DELETE" }),
  deleted: (signal: AbortSignal) => request<DeletedPlan[]>(apiUrl("/deleted-plans"), { signal }),
  restore: (json: Schemas["Restoring"]) =>
    request<Schemas["MovedPlan"]>(apiUrl("/deleted-plans/restore"), { method: "POST", json }),
};
