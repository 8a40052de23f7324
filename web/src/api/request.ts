import { inTurn } from "./turns";
import type { Problem } from "./types";

const ROOT = "/api/v1";
const DEFAULT_TIMEOUT_MS = 20_000;

export class ApiError extends Error {
  constructor(
    message: string,
    /** Null when no answer came, so the request may or may not have been carried out. */
    readonly status: number | null = null,
    /** The line of the plan that is at fault. */
    readonly line: number | null = null,
    /** The plan's parameters, if one of them is at fault. */
    readonly fields?: Problem["fields"],
  ) {
    super(message);
  }

  static from(error: unknown): ApiError {
    return error instanceof ApiError ? error : new ApiError("The server did not answer.");
  }
}

/** Hears `refused` when the server no longer takes the page for who it was. */
export const refusals = new EventTarget();

export type Query = Record<string, string | number | undefined>;

export function apiUrl(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return ROOT + path + (search && `?${search}`);
}

interface Options extends Pick<RequestInit, "method" | "body" | "headers" | "keepalive" | "priority"> {
  json?: unknown;
  signal?: AbortSignal;
  timeoutMs?: number;
  /** Whether the answer is bytes, and not JSON. */
  binary?: boolean;
}

/** Resolves to the parsed body, if there is one. Rejects only with an `ApiError`. */
export function request<T>(url: string, options: Options = {}): Promise<T> {
  // Only what a page loads to show it has a signal. An order goes at once.
  return options.signal ? inTurn(() => send<T>(url, options)) : send(url, options);
}

async function send<T>(url: string, options: Options): Promise<T> {
  const { json, binary, signal, timeoutMs = DEFAULT_TIMEOUT_MS, ...init } = options;
  const timeout = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, {
      ...init,
      ...(json !== undefined && {
        body: JSON.stringify(json),
        headers: { "content-type": "application/json" },
      }),
      cache: "no-store",
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    if (!response.ok) throw await refusal(response);
    if (binary) return (await response.arrayBuffer()) as T;
    const text = await response.text();
    return (text ? JSON.parse(text) : undefined) as T;
  } catch (error) {
    throw ApiError.from(error);
  }
}

export async function refusal(response: Response): Promise<ApiError> {
  if (response.status === 401 || response.status === 403) refusals.dispatchEvent(new Event("refused"));
  // A proxy in between may answer with something that is no Problem.
  const problem = (await response.json().catch(() => null)) as Partial<Problem> | null;
  const message = problem?.message ?? `The server answered with status ${response.status}.`;
  return new ApiError(message, response.status, problem?.line, problem?.fields);
}
