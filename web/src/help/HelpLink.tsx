import type { ComponentChildren } from "preact";
import { type Topic, TOPICS } from "./topics";

interface Props {
  topic: Topic;
  children?: ComponentChildren;
}

/** It opens another tab, so that this one keeps its live scope and what has been typed. */
export function HelpLink({ topic, children = "Help" }: Props) {
  return (
    <a class="help-link" href={`/docs/${TOPICS[topic]}`} target="_blank" title="The manual, in a new tab">
      {children}
    </a>
  );
}
