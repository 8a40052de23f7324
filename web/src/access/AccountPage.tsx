import { ApiError } from "../api/request";
import { useAction } from "../api/use-action";
import { dateTime } from "../format/time";
import { Link } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { useTitle } from "../ui/use-title";
import { AuditLog } from "./AuditLog";
import { Field, Form } from "./Form";
import { access, type Identity, type UserRole } from "./requests";
import { roleObstacle, session } from "./session";
import { Tokens } from "./Tokens";
import { Users } from "./Users";

const RIGHTS: Record<UserRole, string> = {
  viewer: "A viewer sees every bench and run, and can stop a bench, but starts and changes nothing.",
  operator: "An operator runs and steers benches, and keeps plans, firmware, schedules and baselines.",
  admin: "An admin does what an operator does, keeps the users, and reads the audit log.",
};

const TITLES = { own: "Account", users: "Users", audit: "Audit log" };
type Part = keyof typeof TITLES;

export const accountPart = (id?: string): Part | null =>
  id === undefined ? "own" : id === "users" || id === "audit" ? id : null;

async function changePassword(field: (name: string) => string): Promise<void> {
  if (field("new") !== field("again")) throw new ApiError("The two new passwords differ.");
  await access.changePassword({ current: field("current"), new: field("new") });
}

function Own({ user }: { user: Identity }) {
  const { pending, refusal, perform } = useAction();
  const logOut = (
    <button disabled={pending} onClick={() => perform(() => session.logOut())}>
      Log out
    </button>
  );
  return (
    <>
      <Panel title={user.name} detail={user.role} tools={logOut}>
        <div class="panel-body">
          <p>{RIGHTS[user.role]}</p>
          {user.expires_at && <p class="muted">This login ends on {dateTime(user.expires_at)}.</p>}
          {refusal && <Notice>{refusal.message}</Notice>}
        </div>
      </Panel>
      <Panel title="Password" detail="12 characters or more">
        <Form
          verb="Change password"
          success="Changed. Your other logins have ended."
          onSubmit={changePassword}
        >
          <Field label="Current password" name="current" kind="current-password" />
          <Field label="New password" name="new" kind="new-password" />
          <Field label="Once more" name="again" kind="new-password" />
        </Form>
      </Panel>
      <Tokens user={user} />
    </>
  );
}

export function AccountPage({ part: wanted }: { part: Part }) {
  const hasAccounts = session.view.value?.accounts;
  const part = hasAccounts === false ? "audit" : wanted;
  useTitle(TITLES[part]);
  const user = session.lastUser.value;
  if (!user) return null;
  const obstacle = roleObstacle("admin");
  const pages = { own: <Own user={user} />, users: <Users />, audit: <AuditLog /> };
  return (
    <div class="column account">
      <div class="page-head">
        <h1>{TITLES[part]}</h1>
        {!hasAccounts && <span class="muted">This server runs without accounts.</span>}
        {hasAccounts && !obstacle && (
          <nav class="tools" aria-label="Account">
            {Object.entries(TITLES).map(([id, title]) => (
              <Link
                key={id}
                class="button"
                to={id === "own" ? "/account" : `/account/${id}`}
                current={id === part}
              >
                {title}
              </Link>
            ))}
          </nav>
        )}
      </div>
      {part !== "own" && obstacle ? <Notice tone="warning">{obstacle}</Notice> : pages[part]}
    </div>
  );
}
