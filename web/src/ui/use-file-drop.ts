import { useLayoutEffect, useRef, useState } from "preact/hooks";

/**
 * Takes files dropped anywhere in the window, since a browser would open one that misses its target.
 * Tells whether some are being dragged over it.
 */
export function useFileDrop(onDrop: (files: File[]) => void): boolean {
  const [dragging, setDragging] = useState(false);
  const newest = useRef(onDrop);
  newest.current = onDrop;

  useLayoutEffect(() => {
    function handle(event: DragEvent) {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setDragging(event.type === "dragover");
      if (event.type === "drop") newest.current([...event.dataTransfer.files]);
    }
    const listening = new AbortController();
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      addEventListener(type, handle, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);
  return dragging;
}
