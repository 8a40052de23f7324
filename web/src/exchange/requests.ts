import { ApiError, apiUrl, refusal, request } from "../api/request";
import type { components, operations } from "../api/schema";
import { saveFile } from "../ui/save-file";

export type ExportQuery = operations["export_run"]["parameters"]["query"];
export type ImportOptions = NonNullable<operations["import_file"]["parameters"]["query"]>;
export type Imported = components["schemas"]["Imported"];
export type Reading = components["schemas"]["CsvReading"];

const IMPORT_TIMEOUT_MS = 3_600_000;
const ARCHIVE_START = [0x28, 0xb5, 0x2f, 0xfd];
const MOST_BYTES = { csv: 2 ** 28, archive: 2 ** 34 };

/** A list is its name several times. What is empty or off is left out. */
function withQuery(path: string, query: object): string {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value || value === 0 ? [[name, String(value)]] : [])),
  );
  return `${apiUrl(path)}?${new URLSearchParams(pairs)}`;
}

export const exportUrl = (run: number, query: ExportQuery) => withQuery(`/runs/${run}/export`, query);
export const archiveUrl = (run: number) => withQuery("/archive", { runs: run });

/**
 * The browser saves the file itself, so that its size does not matter to the page. It would hide the
 * reason for a refusal, so the page asks first.
 */
export async function download(url: string): Promise<void> {
  const response = await fetch(url, { cache: "no-store" });
  if (!response.ok) throw await refusal(response);
  await response.body?.cancel();
  saveFile(url);
}

/** Refuses a file that is too large: the server would hang up, and the browser then hides why. */
export async function kindOf(file: File): Promise<"csv" | "archive"> {
  const start = await file
    .slice(0, ARCHIVE_START.length)
    .arrayBuffer()
    .catch(() => {
      throw new ApiError("The file cannot be read; choose it again.");
    });
  const kind = new Uint8Array(start).join() === ARCHIVE_START.join() ? "archive" : "csv";
  if (file.size > MOST_BYTES[kind]) {
    throw new ApiError("A CSV file may have up to 256 MiB, and an archive up to 16 GiB.");
  }
  return kind;
}

export function importFile(file: File, options: ImportOptions, signal?: AbortSignal): Promise<Imported> {
  return request<Imported>(withQuery("/imports", { ...options, file: file.name }), {
    method: "POST",
    body: file,
    headers: { "content-type": "application/octet-stream" },
    signal,
    timeoutMs: IMPORT_TIMEOUT_MS,
  });
}
