import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { popupProps } from "../shell/popups";
import { Notice } from "../ui/Notice";
import table from "./formats.json";
import { download, type ExportQuery } from "./requests";
import "./exchange.css";

/** A row of the server's table of formats, from which a test of the server writes formats.json. */
export type Format = {
  name: ExportQuery["format"];
  label: string;
  content: "one_table" | "every_trace" | "record" | "report";
  has_decimal_comma: boolean;
};
export type Download = [label: string, url: string];

/** The formats that can take any part of a run. */
export const EVERY_FORMAT = (table as Format[]).filter(({ content }) => content !== "report");

export function formatsWith(content: Format["content"]): Format[] {
  return EVERY_FORMAT.filter((format) => format.content === content);
}

export function inFormats(formats: Format[], urlOf: (format: Format) => string): Download[] {
  return formats.map((format) => [format.label, urlOf(format)]);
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

/** The button that opens a menu, and the attributes that let Escape close that menu. */
export function useExportButton(): [boolean, ComponentChildren, object] {
  const [open, setOpen] = useState(false);
  const id = useId();
  return [
    open,
    <button aria-expanded={open} aria-controls={open ? id : undefined} onClick={() => setOpen(!open)}>
      Export
    </button>,
    popupProps(id, () => setOpen(false)),
  ];
}
