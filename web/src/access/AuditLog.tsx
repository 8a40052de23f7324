import { useResource } from "../api/use-resource";
import { dateTime } from "../format/time";
import { address, Link, queryNumber } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { access } from "./requests";
import { Table } from "./Table";

const PAGE_SIZE = 100;

function auditPath(who?: string, before?: number): string {
  const query = new URLSearchParams({ ...(who && { who }), ...(before && { before: String(before) }) });
  return `/account/audit${query.size > 0 ? `?${query}` : ""}`;
}

export function AuditLog() {
  const [who, before] = [address.value.searchParams.get("who") ?? undefined, queryNumber("before")];
  const log = useResource([who, before], (signal) => access.audit({ who, before, limit: PAGE_SIZE }, signal));
  const oldest = log.data?.[PAGE_SIZE - 1];
  const tools = (
    <>
      {who && <Link to={auditPath()}>Everybody</Link>}
      {before && <Link to={auditPath(who)}>Newest</Link>}
      {oldest && <Link to={auditPath(who, oldest.id)}>Older</Link>}
    </>
  );
  return (
    <Panel
      title="Entries"
      class="audit"
      detail={who ? `of ${who}, newest first` : "newest first"}
      tools={tools}
    >
      <LoadState of={log} />
      {log.data?.length === 0 && <p class="empty">There are no such entries.</p>}
      {Boolean(log.data?.length) && (
        <Table columns={["When", "Who", "What", "From"]}>
          {log.data?.map((entry) => (
            <tr key={entry.id}>
              <td title={entry.at}>{dateTime(entry.at)}</td>
              <td>
                <Link to={auditPath(entry.who)}>{entry.who}</Link>
              </td>
              <td class="words">{entry.action}</td>
              <td class="muted">{entry.origin}</td>
            </tr>
          ))}
        </Table>
      )}
    </Panel>
  );
}
