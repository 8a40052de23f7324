import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { Notice } from "../ui/Notice";
import type { UserRole } from "./requests";
import { ROLES } from "./session";

interface FormProps {
  verb: string;
  /** Said once it has worked. */
  success?: string;
  onSubmit(field: (name: string) => string): Promise<unknown>;
  children: ComponentChildren;
}

/** It is emptied once the server has taken it, so that no password stays in the page. */
export function Form({ verb, success, onSubmit, children }: FormProps) {
  const { pending, refusal, perform } = useAction();
  const [done, setDone] = useState(false);

  function submit(form: HTMLFormElement) {
    const fields = new FormData(form);
    setDone(false);
    void perform(async () => {
      await onSubmit((name) => fields.get(name) as string);
      form.reset();
      setDone(true);
    });
  }

  return (
    <form
      class="access-form"
      method="post"
      onSubmit={(event) => {
        event.preventDefault();
        submit(event.currentTarget);
      }}
    >
      {children}
      <button disabled={pending}>{verb}</button>
      {refusal && <Notice>{refusal.message}</Notice>}
      {done && success && <Notice tone="good">{success}</Notice>}
    </form>
  );
}

interface FieldProps {
  label: string;
  name: string;
  kind?: "off" | "username" | "current-password" | "new-password";
}

export function Field({ label, name, kind = "off" }: FieldProps) {
  return (
    <label>
      {label}
      {kind.endsWith("password") ? (
        <input type="password" name={name} autocomplete={kind} required />
      ) : (
        <input name={name} autocomplete={kind} autocapitalize="none" spellcheck={false} required />
      )}
    </label>
  );
}

export function RoleField({ most = "admin" }: { most?: UserRole }) {
  return (
    <label>
      Role
      <select name="role">
        {ROLES.slice(0, ROLES.indexOf(most) + 1).map((role) => (
          <option key={role}>{role}</option>
        ))}
      </select>
    </label>
  );
}

/** A button that asks in place whether it is meant. */
export function Confirmed({
  verb,
  what,
  action,
}: {
  verb: string;
  what: string;
  action(): Promise<unknown>;
}) {
  const [asking, setAsking] = useState(false);
  const { pending, refusal, perform, forget } = useAction();
  if (!asking) return <button onClick={() => (forget(), setAsking(true))}>{verb}</button>;
  return (
    <>
      <button disabled={pending} onClick={() => perform(action)}>
        {verb} {what}
      </button>
      <button onClick={() => setAsking(false)}>Cancel</button>
      {refusal && <Notice>{refusal.message}</Notice>}
    </>
  );
}
