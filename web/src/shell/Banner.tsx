import type { ComponentChildren } from "preact";
import { stopper } from "../live/stop";

interface BannerProps {
  kind: "danger" | "caution" | "fault";
  title: string;
  children: ComponentChildren;
}

export function Banner({ kind, title, children }: BannerProps) {
  return (
    <div class={`banner ${kind}`} role="alert">
      <strong>{title}</strong> {children}
    </div>
  );
}

export function StopNotConfirmed() {
  const retrying = stopper.state.value === "retrying";
  return (
    <Banner kind="danger" title="STOP NOT CONFIRMED">
      <span>
        The server has not taken the stop, and the shaft may still turn. <b>Use the wired emergency stop.</b>{" "}
        {retrying ? "Still trying…" : "Press Stop to try again."}
      </span>
    </Banner>
  );
}
