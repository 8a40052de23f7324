import { useEffect, useRef, useState } from "preact/hooks";
import { useResource } from "../api/use-resource";
import { returnsToWindow } from "../ui/focus";
import { editorApi, type PlanFile } from "./requests";

const LOOK_EVERY_MS = 3000;

/** The file as the server has it, looked at again and again. Without an id there is none. */
export function usePlanFile(id: string | undefined) {
  const [looks, setLooks] = useState(0);
  const lookAgain = () => setLooks((count) => count + 1);
  const answer = useResource([id, looks, returnsToWindow.value], async (signal) =>
    id === undefined ? undefined : editorApi.file(id, signal),
  );
  useEffect(() => {
    if (!answer.current) return;
    const timer = setTimeout(lookAgain, LOOK_EVERY_MS);
    return () => clearTimeout(timer);
  }, [answer.current, looks]);

  // Only an answer to the newest question counts: an older one may be from before a save.
  const known = useRef<{ file?: PlanFile; isAbsent: boolean; failure?: string }>({
    isAbsent: id === undefined,
  });
  if (answer.current && id !== undefined) {
    const { data, error } = answer;
    const isAbsent = error ? error.status === 404 : false;
    known.current = {
      file: error ? known.current.file : data,
      isAbsent,
      failure: isAbsent ? undefined : error?.message,
    };
  }

  function onSaved(file: PlanFile): void {
    known.current = { file, isAbsent: false };
    lookAgain();
  }
  return { ...known.current, lookAgain, onSaved };
}
