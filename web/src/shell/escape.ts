/** Until then, a second press stops even if another pop-up has opened by itself. */
export const SECOND_PRESS_MS = 2000;

interface Page<Popup> {
  openPopups(): Popup[];
  closePopup(popup: Popup): void;
  stop(): void;
}

/** Decides what Escape does. It stops, unless it is the first press on an open pop-up. */
export class EscapeKey<Popup> {
  /** What the last press was spent on, unless the user has done something else since. */
  private spent: { popups: Popup[]; atMs: number } | null = null;
  private hasStopped = false;

  constructor(private readonly page: Page<Popup>) {}

  /** The pop-ups that a press would close now, in place of stopping. */
  takers(): Popup[] {
    const open = this.page.openPopups();
    if (!this.spent) return open;
    const { popups, atMs } = this.spent;
    const isStuck = open.some((popup) => popups.includes(popup));
    if (isStuck || performance.now() - atMs < SECOND_PRESS_MS) return [];
    this.spent = null;
    return open;
  }

  /** A key that is held down repeats, and then stops once. */
  down(isRepeat: boolean): "closed" | "stopped" {
    if (isRepeat && this.hasStopped) return "stopped";
    const popups = isRepeat ? [] : this.takers();
    this.hasStopped = popups.length === 0;
    if (this.hasStopped) {
      this.page.stop();
      return "stopped";
    }
    this.spent = { popups, atMs: performance.now() };
    for (const popup of popups) this.page.closePopup(popup);
    return "closed";
  }

  /** The browser's own lists keep a first press from the page, but not its repeats. */
  up(): void {
    this.hasStopped = false;
  }

  /** After another key or a click, the next press is a first one again. */
  otherInput(): void {
    this.spent = null;
  }
}
