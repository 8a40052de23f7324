import { useRef, useState } from "preact/hooks";

/** Shows the link too: a page that came over plain HTTP has no clipboard. */
export function LinkRow({ link }: { link: string }) {
  const field = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState({ link: "", words: "" });

  async function copy() {
    field.current!.select();
    try {
      await navigator.clipboard.writeText(link);
      setOutcome({ link, words: "Copied" });
    } catch {
      setOutcome({ link, words: "Selected: copy it by hand" });
    }
  }

  return (
    <div class="scope-bar">
      <input ref={field} class="wide-field" aria-label="Link to this view" readOnly value={link} />
      <button onClick={copy}>Copy</button>
      <span role="status">{outcome.link === link && outcome.words}</span>
    </div>
  );
}
