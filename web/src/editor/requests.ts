import { apiUrl, request } from "../api/request";
import type { Schemas } from "../api/types";
import type { Schema } from "./suggest";

export type Mistake = Schemas["Mistake"];
export type Peak = Schemas["Peak"];
export type PlanFile = Schemas["PlanFile"];
export type RehearsalReport = Schemas["RehearsalReport"];
export type RehearsalRequest = Schemas["RehearsalRequest"];
export type RehearsedRun = Schemas["RehearsedRun"];

const fileUrl = (id: string) => apiUrl(`/plans/${encodeURIComponent(id)}/file`);
const rehearsalUrl = (id: number) => apiUrl(`/rehearsals/${id}`);

export const editorApi = {
  schema: (bench: string, signal: AbortSignal) =>
    request<Schema>(apiUrl("/plan-schema", { bench }), { signal }),
  check: (json: Schemas["Draft"], signal: AbortSignal) =>
    request<Schemas["CheckedDraft"]>(apiUrl("/drafts/check"), { method: "POST", json, signal }),
  file: (id: string, signal: AbortSignal) => request<PlanFile>(fileUrl(id), { signal }),
  save: (id: string, json: Schemas["PlanEdit"]) => request<PlanFile>(fileUrl(id), { method: "PUT", json }),

  rehearse: (json: RehearsalRequest) =>
    request<RehearsalReport>(apiUrl("/rehearsals"), { method: "POST", json }),
  rehearsal: (id: number, signal: AbortSignal) => request<RehearsalReport>(rehearsalUrl(id), { signal }),
  cancel: (id: number) => request<void>(rehearsalUrl(id), { method: "DELETE", keepalive: true }),
};
