import { useEffect, useState } from "preact/hooks";
import { isLoading } from "../api/turns";

const LOOK_EVERY_MS = 50;
const LONGEST_WAIT_MS = 1000;

/** False while a page still loads what it opens with, so that the parts below do not delay that. */
export function useTopShown(): boolean {
  const [isShown, setShown] = useState(false);
  useEffect(() => {
    if (isShown) return undefined;
    const lastMs = performance.now() + LONGEST_WAIT_MS;
    const timer = setInterval(() => setShown(!isLoading() || performance.now() > lastMs), LOOK_EVERY_MS);
    return () => clearInterval(timer);
  }, [isShown]);
  return isShown;
}
