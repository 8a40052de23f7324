import { apiUrl, request } from "../api/request";
import type { Schemas } from "../api/types";

export type AuditEntry = Schemas["AuditEntry"];
export type Identity = Schemas["Identity"];
export type NewToken = Schemas["NewToken"];
export type SessionView = Schemas["SessionView"];
export type Token = Schemas["Token"];
export type User = Schemas["User"];
export type UserRole = Schemas["UserRole"];

const SESSION_TIMEOUT_MS = 3000;

const userUrl = (name: string) => apiUrl(`/users/${encodeURIComponent(name)}`);

export const access = {
  session: () => request<SessionView>(apiUrl("/session"), { timeoutMs: SESSION_TIMEOUT_MS }),
  logIn: (json: Schemas["Login"]) => request<void>(apiUrl("/session"), { method: "POST", json }),
  logOut: () => request<void>(apiUrl("/session"), { method: "DELETE" }),
  changePassword: (json: Schemas["PasswordChange"]) =>
    request<void>(apiUrl("/session/password"), { method: "PUT", json }),

  tokens: (signal: AbortSignal) => request<Token[]>(apiUrl("/tokens"), { signal }),
  addToken: (json: Schemas["TokenRequest"]) => request<NewToken>(apiUrl("/tokens"), { method: "POST", json }),
  revokeToken: (id: number) => request<void>(apiUrl(`/tokens/${id}`), { method: "DELETE" }),

  users: (signal: AbortSignal) => request<User[]>(apiUrl("/users"), { signal }),
  addUser: (json: Schemas["NewUser"]) => request<User>(apiUrl("/users"), { method: "POST", json }),
  changeUser: (name: string, json: Schemas["UserChange"]) =>
    request<void>(userUrl(name), { method: "PATCH", json }),
  removeUser: (name: string) => request<void>(userUrl(name), { method: "DELETE" }),

  audit: (query: { who?: string; before?: number; limit: number }, signal: AbortSignal) =>
    request<AuditEntry[]>(apiUrl("/audit", query), { signal }),
};
