import { Link } from "../ui/navigation";
import { Panel } from "../ui/Panel";
import "./access.css";
import { Field, Form } from "./Form";
import { session } from "./session";

export function Login() {
  return (
    <>
      <h1 class="unseen">Prony</h1>
      <Panel
        title="Log in"
        class="login"
        footer="An admin of this server can give you an account or a new password."
      >
        <Form verb="Log in" onSubmit={(field) => session.logIn(field("name"), field("password"))}>
          <Field label="Name" name="name" kind="username" />
          <Field label="Password" name="password" kind="current-password" />
        </Form>
      </Panel>
    </>
  );
}

/** For the top bar. */
export function AccountLink({ current }: { current: boolean }) {
  const view = session.view.value;
  if (!view?.user) return null;
  return (
    <Link to="/account" class="account-link" current={current}>
      {view.accounts ? `${view.user.name} · ${view.user.role}` : "Audit"}
    </Link>
  );
}
