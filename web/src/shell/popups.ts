/** Ours, the browser's, and the editor's. */
const POPUPS = ["[data-popup]", ":popover-open", "select:open", ".cm-tooltip"];
/** `:is` forgives a selector that this browser does not know. */
const SELECTOR = `:is(${POPUPS.join()})`;
const EDGE_PX = 3;

/** The attributes that let Escape close a menu. The focus goes back to the button that controls `id`. */
export const popupProps = (id: string, onClose: () => void): object => ({ id, "data-popup": true, onClose });

/** False for what is hidden, scrolled away or covered: nobody presses Escape to close that. */
function isInSight(element: HTMLElement): boolean {
  if (!element.checkVisibility({ opacityProperty: true, visibilityProperty: true })) return false;
  const box = element.getBoundingClientRect();
  const x = (Math.max(box.left, 0) + Math.min(box.right, innerWidth)) / 2;
  const [top, bottom] = [Math.max(box.top, 0), Math.min(box.bottom, innerHeight)];
  return [top + EDGE_PX, (top + bottom) / 2, bottom - EDGE_PX].some((y) =>
    element.contains(document.elementFromPoint(x, y)),
  );
}

export function openPopups(): HTMLElement[] {
  try {
    return [...document.querySelectorAll<HTMLElement>(SELECTOR)].filter(isInSight);
  } catch {
    // Whatever a browser lacks, Escape must still stop.
    return [];
  }
}

export function closePopup(popup: HTMLElement): void {
  if (popup instanceof HTMLSelectElement) {
    popup.blur();
    popup.focus();
    return;
  }
  const hadFocus = popup.contains(document.activeElement);
  const opener = popup.id && document.querySelector<HTMLElement>(`[aria-controls="${CSS.escape(popup.id)}"]`);
  if (popup.popover) popup.hidePopover();
  popup.dispatchEvent(new Event("close", { bubbles: true }));
  if (hadFocus && opener) opener.focus();
}
