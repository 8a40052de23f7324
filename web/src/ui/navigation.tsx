import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";

export const address = signal(new URL(location.href));
addEventListener("popstate", () => (address.value = new URL(location.href)));

export const planPath = (id: string) => `/plans/${encodeURIComponent(id)}`;
export const runPath = (id: number) => `/runs/${id}`;
/** The first run is the reference. */
export const comparePath = (ids: number[]) => `/compare?runs=${ids.join()}`;

export function navigate(to: string): void {
  history.pushState(null, "", to);
  address.value = new URL(location.href);
}

export function wholeNumber(text: string | null | undefined): number | undefined {
  return text && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function queryNumber(name: string): number | undefined {
  return wholeNumber(address.value.searchParams.get(name));
}

/** Keeps a choice in the address, so that it survives a reload and can be sent to someone. */
export function setQuery(choices: Record<string, (string | number)[]>): void {
  const url = new URL(location.href);
  for (const [name, values] of Object.entries(choices)) {
    url.searchParams.delete(name);
    for (const value of values) url.searchParams.append(name, String(value));
  }
  history.replaceState(null, "", withPlainCommas(url));
  address.value = url;
}

/** Lists read better so, and mean the same. */
const withPlainCommas = (url: URL) => url.pathname + url.search.replaceAll("%2C", ",");

export function setQueryNumber(name: string, value: number): void {
  setQuery({ [name]: [value] });
}

interface LinkProps {
  to: string;
  class?: string;
  current?: boolean;
  children: ComponentChildren;
}

/** Changes the page without loading it, so the live connection and the stop button stay up. */
export function Link({ to, current, children, ...rest }: LinkProps) {
  function follow(event: MouseEvent) {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  }
  return (
    <a href={to} aria-current={current ? "page" : undefined} onClick={follow} {...rest}>
      {children}
    </a>
  );
}
