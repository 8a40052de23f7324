import { useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { dateTime } from "../format/time";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { Confirmed, Field, Form, RoleField } from "./Form";
import { access, type User, type UserRole } from "./requests";
import { ROLES } from "./session";
import { Table } from "./Table";

function Row({ user: { name, role, added_at }, onChanged }: { user: User; onChanged(): void }) {
  const [resetting, setResetting] = useState(false);
  const { pending, refusal, perform } = useAction();
  const give = (next: UserRole) => perform(() => access.changeUser(name, { role: next }).then(onChanged));
  return (
    <tr>
      <th scope="row">{name}</th>
      <td>
        <div class="segments" role="group" aria-label={`Role of ${name}`}>
          {ROLES.map((one) => (
            <button
              key={one}
              aria-pressed={one === role}
              onClick={() => pending || one === role || give(one)}
            >
              {one}
            </button>
          ))}
        </div>
        {refusal && <Notice>{refusal.message}</Notice>}
      </td>
      <td>{dateTime(added_at)}</td>
      <td>
        <div class="tools">
          <button aria-expanded={resetting} onClick={() => setResetting(!resetting)}>
            New password
          </button>
          <Confirmed verb="Remove" what={name} action={() => access.removeUser(name).then(onChanged)} />
        </div>
        {resetting && (
          <Form
            verb="Set"
            success="Set. Their logins have ended, and their tokens stay."
            onSubmit={(field) => access.changeUser(name, { password: field("password") })}
          >
            <Field label={`Password for ${name}`} name="password" kind="new-password" />
          </Form>
        )}
      </td>
    </tr>
  );
}

export function Users() {
  const [revision, setRevision] = useState(0);
  const users = useResource([revision], access.users);
  const reload = () => setRevision((last) => last + 1);

  async function add(field: (name: string) => string) {
    await access.addUser({
      name: field("name"),
      role: field("role") as UserRole,
      password: field("password"),
    });
    reload();
  }

  return (
    <>
      <Panel title="New user" detail="a password has 12 characters or more">
        <Form verb="Add user" onSubmit={add}>
          <Field label="Name" name="name" />
          <Field label="Password" name="password" kind="new-password" />
          <RoleField />
        </Form>
      </Panel>
      <Panel
        title="All users"
        footer="A change takes effect at once. A removed user's jobs, schedules and reservations end."
      >
        <LoadState of={users} />
        <Table columns={["Name", "Role", "Added", ""]}>
          {users.data?.map((user) => (
            <Row key={user.name} user={user} onChanged={reload} />
          ))}
        </Table>
      </Panel>
    </>
  );
}
