import { useResource } from "../api/use-resource";
import { LoadState } from "../ui/Notice";

/** The editor is large, so only this page loads it. Without an id it starts a new file. */
export function EditorPage({ id }: { id?: string }) {
  const loading = useResource([], () => import("./Editor"));
  const Editor = loading.data?.Editor;
  return Editor ? <Editor id={id} /> : <LoadState of={loading} />;
}
