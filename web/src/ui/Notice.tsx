import type { ComponentChildren } from "preact";
import type { Resource } from "../api/use-resource";
import { Link } from "./navigation";

interface Props {
  tone?: "good" | "warning" | "bad";
  id?: string;
  children: ComponentChildren;
}

export function Notice({ tone = "bad", id, children }: Props) {
  return (
    <p id={id} class={`notice ${tone}`} role={tone === "good" ? "status" : "alert"}>
      {children}
    </p>
  );
}

/** Says that a resource is on its way, failed, or could not be refreshed. Otherwise it is nothing. */
export function LoadState({ of: { data, error } }: { of: Resource<unknown> }) {
  if (error) {
    return (
      <Notice>
        {error.message} {data !== undefined && "What is shown here may be out of date."}
      </Notice>
    );
  }
  return data === undefined ? <p class="empty loading">Loading…</p> : null;
}

/** Stands in for a page whose subject has not come, and leads back to its list if it cannot. */
export function PageState({ of, list, listName }: { of: Resource<unknown>; list: string; listName: string }) {
  if (!of.error) return <LoadState of={of} />;
  return (
    <div class="failure">
      <h1>{of.error.status === 404 ? "Not found" : "Not loaded"}</h1>
      <LoadState of={of} />
      <Link to={list}>{listName}</Link>
    </div>
  );
}
