import { closeCompletion } from "@codemirror/autocomplete";
import { closeHoverTooltips, ViewPlugin } from "@codemirror/view";

/** Closes the completion list and the tooltips when the shell says so, as it does on Escape. */
export const closingPopups = ViewPlugin.define((view) => {
  function close() {
    closeCompletion(view);
    view.dispatch({ effects: closeHoverTooltips });
    // The gutter's tooltip has no command for this. It closes when the pointer is elsewhere.
    dispatchEvent(new MouseEvent("mousemove", { clientX: -100, clientY: -100 }));
  }
  view.dom.addEventListener("close", close);
  return { destroy: () => view.dom.removeEventListener("close", close) };
});
