import { AccountPage, accountPart } from "../access/AccountPage";
import { BenchPage } from "../bench/BenchPage";
import { ComparePage } from "../compare/ComparePage";
import { EditorPage } from "../editor/EditorPage";
import { ImportPage } from "../exchange/ImportPage";
import { FirmwarePage } from "../firmware/FirmwarePage";
import { JobPage, NightlyPage } from "../lab/NightlyPage";
import { QueuePage } from "../lab/QueuePage";
import { TrendListPage, TrendPage } from "../lab/TrendPage";
import { PlanListPage } from "../plans/PlanListPage";
import { PlanPage } from "../plans/PlanPage";
import { RunListPage } from "../runs/RunListPage";
import { RunPage } from "../runs/RunPage";
import { Link, wholeNumber } from "../ui/navigation";
import { useTitle } from "../ui/use-title";

function NotFound() {
  useTitle("Not found");
  return (
    <div class="failure">
      <h1>Not found</h1>
      <p>There is no page at this address.</p>
      <Link to="/">Go to the bench</Link>
    </div>
  );
}

function segmentsOf(path: string): string[] | null {
  try {
    return path.split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    return null;
  }
}

export function Page({ path }: { path: string }) {
  const segments = segmentsOf(path);
  if (!segments || segments.length > 2) return <NotFound />;
  const [section, id] = segments;
  const runId = wholeNumber(id);

  if (section === undefined) return <BenchPage />;
  if (section === "plans") return id === undefined ? <PlanListPage /> : <PlanPage id={id} />;
  const part = section === "account" && accountPart(id);
  if (part) return <AccountPage part={part} />;
  if (section === "edit") return <EditorPage id={id} />;
  if (section === "import" && id === undefined) return <ImportPage />;
  if (section === "compare" && id === undefined) return <ComparePage />;
  if (section === "firmware" && id === undefined) return <FirmwarePage />;
  if (section === "runs" && id === undefined) return <RunListPage />;
  if (section === "runs" && runId !== undefined) return <RunPage id={runId} />;
  if (section === "nightly" && id === undefined) return <NightlyPage />;
  if (section === "nightly" && runId !== undefined) return <JobPage id={runId} />;
  if (section === "trends" && id === undefined) return <TrendListPage />;
  if (section === "trends" && runId !== undefined) return <TrendPage id={runId} />;
  if (section === "queue" && id === undefined) return <QueuePage />;
  return <NotFound />;
}
