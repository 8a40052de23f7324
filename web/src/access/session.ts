import { batch, computed, signal } from "@preact/signals";
import { ApiError, refusals } from "../api/request";
import { access, type Identity, type SessionView, type UserRole } from "./requests";

/** Another tab may log in for this one. */
const RECHECK_MS = 2000;

/** Each may do all that those before it may. */
export const ROLES: UserRole[] = ["viewer", "operator", "admin"];

/** Who the server takes this page for. */
class Session {
  readonly view = signal<SessionView | null>(null);
  /** Whether the server has been asked, be it in vain. */
  readonly asked = signal(false);
  readonly loggedOut = computed(() => this.view.value?.user === null);
  /** Outlasts a session that ends by itself, so that the page keeps what has been typed into it. */
  readonly lastUser = signal<Identity | null>(null);

  private questions = 0;
  private answered = 0;

  refresh = async (): Promise<void> => {
    const question = ++this.questions;
    const view = await access.session().catch(() => null);
    batch(() => {
      this.asked.value = true;
      if (!view || question < this.answered) return;
      this.answered = question;
      if (JSON.stringify(view) !== JSON.stringify(this.view.value)) this.view.value = view;
      if (this.view.value?.user) this.lastUser.value = this.view.value.user;
    });
  };

  /** Resolves unless, or once no longer, the server wants a login. */
  async admitted(): Promise<void> {
    await this.refresh();
    if (!this.loggedOut.value) return;
    const recheck = setInterval(this.refresh, RECHECK_MS);
    let unsubscribe: (() => void) | undefined;
    await new Promise<void>((resolve) => {
      unsubscribe = this.loggedOut.subscribe((loggedOut) => loggedOut || resolve());
    });
    unsubscribe?.();
    clearInterval(recheck);
  }

  async logIn(name: string, password: string): Promise<void> {
    await access.logIn({ name, password });
    await this.refresh();
    if (this.loggedOut.value) throw new ApiError("The login did not hold. Does this browser take cookies?");
  }

  async logOut(): Promise<void> {
    await access.logOut();
    await this.refresh();
    this.lastUser.value = null;
  }
}

export const session = new Session();

refusals.addEventListener("refused", () => session.loggedOut.value || void session.refresh());

/** Why the user cannot do what needs this role, if so. The server decides; this only spares a click. */
export function roleObstacle(needed: UserRole = "operator"): string | null {
  const role = session.view.value?.user?.role;
  if (!role || ROLES.indexOf(role) >= ROLES.indexOf(needed)) return null;
  return `This needs the role ${needed}, and yours is ${role}.`;
}
