import { useMemo } from "preact/hooks";
import { address, setQuerySoon, withQuery } from "../ui/navigation";
import { recall, remember } from "../ui/storage";
import { type ChangeLayout, hasLayout, type Layout, readLayout, writeLayout } from "./layout";

/** These belong to the samples at hand, and would mislead on others. */
const FLEETING: Partial<Layout> = { zoom: null, cursors: null };

/**
 * A scope's layout: the one in the address, or else the one last chosen for this subject.
 * `linkFrom` adds it to an address.
 */
export function useLayout(id: string, subject: string) {
  const key = `scope ${id} ${subject}`;

  function current(): Layout {
    const linked = address.peek().searchParams;
    return readLayout(id, hasLayout(id, linked) ? linked : new URLSearchParams(recall(key) ?? ""));
  }

  const layout = useMemo(current, [address.value, key]);
  const linkFrom = (base: URL, of = layout) => withQuery(base, writeLayout(id, of));

  const change: ChangeLayout = (changed) => {
    const next = { ...current(), ...changed };
    if (Object.keys(changed).some((name) => !(name in FLEETING))) {
      remember(key, linkFrom(new URL(location.origin), { ...next, ...FLEETING }).search);
    }
    setQuerySoon(writeLayout(id, next));
  };

  return { layout, change, linkFrom };
}
