import type { ComponentChildren } from "preact";
import { HelpLink } from "../help/HelpLink";
import type { Topic } from "../help/topics";

interface Props {
  title: string;
  class?: string;
  /** For a panel that the manual explains elsewhere than its page. */
  help?: Topic;
  /** Beside the title. */
  detail?: ComponentChildren;
  /** At the far end of the title bar. */
  tools?: ComponentChildren;
  footer?: ComponentChildren;
  children: ComponentChildren;
}

export function Panel({ title, class: extraClass = "", help, detail, tools, footer, children }: Props) {
  return (
    <section class={`panel ${extraClass}`} aria-label={title}>
      <div class="panel-head">
        <h2>{title}</h2>
        {detail && <span class="muted">{detail}</span>}
        {help && <HelpLink topic={help} />}
        {tools && <div class="tools">{tools}</div>}
      </div>
      {children}
      {footer && <div class="panel-foot">{footer}</div>}
    </section>
  );
}
