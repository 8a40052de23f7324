import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";

/** Browsers refuse a page that rewrites its address many times a second. */
const SETTLE_MS = 300;
let unwritten: ReturnType<typeof setTimeout> | undefined;

export const address = signal(new URL(location.href));
addEventListener("popstate", () => {
  clearTimeout(unwritten);
  address.value = new URL(location.href);
});

export const planPath = (id: string) => `/plans/${encodeURIComponent(id)}`;
export const runPath = (id: number) => `/runs/${id}`;
/** The first run is the reference. */
export const comparePath = (ids: number[]) => `/compare?runs=${ids.join()}`;

export function navigate(to: string): void {
  writeAddress();
  history.pushState(null, "", to);
  address.value = new URL(location.href);
}

export function wholeNumber(text: string | null | undefined): number | undefined {
  return text && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function queryNumber(name: string): number | undefined {
  return wholeNumber(address.value.searchParams.get(name));
}

type Choices = Record<string, (string | number)[]>;

/** Keeps a choice in the address, so that it survives a reload and can be sent to someone. */
export function setQuery(choices: Choices): void {
  setQuerySoon(choices);
  writeAddress();
}

/** For what a gesture changes. The page follows at once, and the address bar when it has settled. */
export function setQuerySoon(choices: Choices): void {
  address.value = withQuery(address.peek(), choices);
  clearTimeout(unwritten);
  unwritten = setTimeout(writeAddress, SETTLE_MS);
}

export function withQuery(base: URL, choices: Choices): URL {
  const url = new URL(base);
  for (const [name, values] of Object.entries(choices)) {
    url.searchParams.delete(name);
    for (const value of values) url.searchParams.append(name, String(value));
  }
  // Lists read better so, and mean the same.
  url.search = url.search.replaceAll("%2C", ",");
  return url;
}

function writeAddress(): void {
  clearTimeout(unwritten);
  history.replaceState(null, "", address.peek());
}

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
