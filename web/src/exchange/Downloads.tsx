import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { Notice } from "../ui/Notice";
import { download, type ExportQuery } from "./requests";
import "./exchange.css";

export type Format = ExportQuery["format"];
export type Download = [label: string, url: string];

const LABELS: Partial<Record<Format, string>> = {
  csv: "CSV",
  parquet: "Parquet",
  mf4: "MDF 4",
  mat: "MATLAB",
  xlsx: "Excel",
  json: "JSON",
};

export const EVERY_FORMAT: Format[] = ["csv", "parquet", "mf4", "mat", "xlsx", "json"];

export function inFormats(formats: Format[], urlOf: (format: Format) => string): Download[] {
  return formats.map((format) => [LABELS[format] ?? format, urlOf(format)]);
}

/** A named row of buttons that each save a file. */
export function Downloads({ title, hint, files }: { title: string; hint?: string; files: Download[] }) {
  const { pending, refusal, perform } = useAction();
  return (
    <div class="downloads" role="group" aria-label={title}>
      <span>{title}</span>
      <div class="choices">
        {files.map(([label, url]) => (
          <button key={label} disabled={pending} onClick={() => perform(() => download(url))}>
            {label}
          </button>
        ))}
        <span class="muted">{pending ? "Preparing…" : hint}</span>
      </div>
      {refusal && <Notice>Nothing was exported: {refusal.message}</Notice>}
    </div>
  );
}

/** A tick box that holds its own state. */
export function useTick(label: string, initially = false): [boolean, ComponentChildren] {
  const [ticked, setTicked] = useState(initially);
  return [
    ticked,
    <label class="tick">
      <input type="checkbox" checked={ticked} onChange={() => setTicked(!ticked)} /> {label}
    </label>,
  ];
}

/** The button that opens a menu. It opens in place, as Escape is for Stop alone. */
export function useExportButton(): [boolean, ComponentChildren] {
  const [open, setOpen] = useState(false);
  return [
    open,
    <button aria-expanded={open} onClick={() => setOpen(!open)}>
      Export
    </button>,
  ];
}
