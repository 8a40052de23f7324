import { useState } from "preact/hooks";
import { useResource } from "../api/use-resource";
import { dateTime } from "../format/time";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { Confirmed, Field, Form, RoleField } from "./Form";
import { access, type Identity, type NewToken, type UserRole } from "./requests";
import { Table } from "./Table";

export function Tokens({ user }: { user: Identity }) {
  const [made, setMade] = useState<NewToken>();
  const [revoked, setRevoked] = useState<number>();
  const tokens = useResource([made?.token.id, revoked, user.role], access.tokens);

  async function add(field: (name: string) => string) {
    setMade(await access.addToken({ label: field("label"), role: field("role") as UserRole }));
  }

  return (
    <Panel title="API tokens" detail="for scripts and CI, which act in your name">
      <Form verb="Make token" onSubmit={add}>
        <Field label="What it is for" name="label" />
        <RoleField most={user.role} />
      </Form>
      {made && tokens.data?.some(({ id }) => id === made.token.id) && (
        <Notice tone="good">
          Copy it into PRONY_TOKEN now, as it is never shown again: <code class="secret">{made.secret}</code>
        </Notice>
      )}
      <LoadState of={tokens} />
      {Boolean(tokens.data?.length) && (
        <Table columns={["Token", "For", "Owner", "Role", "Made", ""]}>
          {tokens.data?.map(({ id, label, user: owner, role, added_at }) => (
            <tr key={id}>
              <td>{id}</td>
              <td class="words">{label}</td>
              <td>{owner}</td>
              <td>{role}</td>
              <td>{dateTime(added_at)}</td>
              <td>
                <div class="tools">
                  <Confirmed
                    verb="Revoke"
                    what={`token ${id}`}
                    action={() => access.revokeToken(id).then(() => setRevoked(id))}
                  />
                </div>
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Panel>
  );
}
