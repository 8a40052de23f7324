import type { ComponentProps } from "preact";
import { Notice } from "../ui/Notice";
import { roleObstacle } from "./session";

/** A button that the server would refuse a viewer. */
export function OperatorButton({ disabled, title, ...rest }: ComponentProps<"button">) {
  const obstacle = roleObstacle();
  return <button {...rest} disabled={obstacle !== null || disabled} title={obstacle ?? title} />;
}

/** Tells a viewer why a page's buttons are disabled, as a tablet shows no tooltip. */
export function ViewerNotice({ cannot }: { cannot: string }) {
  const obstacle = roleObstacle();
  if (!obstacle) return null;
  return (
    <Notice tone="warning">
      You cannot {cannot}. {obstacle}
    </Notice>
  );
}
