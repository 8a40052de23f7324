import { AccountLink } from "../access/Login";
import { BenchChooser } from "../bench/BenchChooser";
import { benchNames } from "../bench/chosen";
import { BenchName } from "../bench/BenchName";
import { StateBadge } from "../bench/StateBadge";
import { HelpLink } from "../help/HelpLink";
import { topicOfPage } from "../help/topics";
import { feed } from "../live/feed";
import { progressLabel } from "../runs/progress";
import { address, Link, runPath } from "../ui/navigation";
import { StopButton } from "./StopButton";
import { ThemeSwitch } from "./ThemeSwitch";

const SECTIONS = [
  { path: "/", label: "Bench" },
  { path: "/plans", label: "Plans", also: "/edit" },
  { path: "/runs", label: "Runs", also: "/import" },
  { path: "/compare", label: "Compare" },
  { path: "/nightly", label: "Nightly" },
  { path: "/trends", label: "Trends" },
  { path: "/queue", label: "Queue" },
  { path: "/firmware", label: "Firmware" },
];

function BenchSummary() {
  const known = feed.lastSeen.value;
  const bench = feed.bench.value;
  const run = bench?.run;
  const several = benchNames.value.length > 1;
  return (
    <div class="bench-summary">
      {run && (
        <Link to={runPath(run.run_id)} class="running-plan">
          {run.plan} · {progressLabel(run, bench.state)}
        </Link>
      )}
      {known && several && <BenchChooser chosen={known.name} />}
      {known && <BenchName name={several ? "" : known.name} virtual={known.virtual} />}
      <span role="status" aria-label="Bench state">
        <StateBadge />
      </span>
    </div>
  );
}

export function Header() {
  const section = `/${address.value.pathname.split("/")[1]}`;
  return (
    <header class="top-bar">
      {/* First in the document, so that it is the first stop of the Tab key. */}
      <StopButton />
      <span class="brand">
        <img src="/favicon.svg" alt="" width={22} height={22} />
        Prony
      </span>
      <nav aria-label="Pages">
        {SECTIONS.map(({ path, label, also }) => (
          <Link key={path} to={path} current={path === section || also === section}>
            {label}
          </Link>
        ))}
        <AccountLink current={section === "/account"} />
        <HelpLink topic={topicOfPage(address.value.pathname)} />
      </nav>
      <ThemeSwitch />
      <BenchSummary />
    </header>
  );
}
