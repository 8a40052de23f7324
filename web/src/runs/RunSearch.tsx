import { address, Link, setQuery } from "../ui/navigation";
import "./notes.css";

const TEXTS = { plan: "Plan", firmware: "Firmware", bench: "Bench", tag: "Tag", note: "Note" };
const DAYS = { from: "From", to: "To" };
const CHOICES: Record<string, [label: string, options: Record<string, string>]> = {
  overall: [
    "Result",
    {
      pass: "Pass",
      fail: "Fail",
      regressed: "Regressed",
      completed: "Completed, no limits",
      faulted: "Faulted",
      aborted: "Aborted",
      interrupted: "Interrupted",
      running: "Running",
    },
  ],
  verdict: ["Verdict", { pass: "Pass", fail: "Fail", none: "No verdict" }],
  outcome: [
    "Outcome",
    {
      running: "Running",
      completed: "Completed",
      aborted: "Aborted",
      faulted: "Faulted",
      interrupted: "Interrupted",
    },
  ],
  regressed: ["Regressed", { true: "Yes", false: "No" }],
};

/** The result tells nearly the same, so these show only while an address uses them. */
const RARE = new Set(["outcome", "regressed"]);

const written = (name: string) => address.value.searchParams.get(name) ?? "";

/** What the address searches for. */
export function searchInAddress(): Record<string, string> {
  const names = Object.keys({ ...TEXTS, ...DAYS, ...CHOICES });
  return Object.fromEntries(names.map((name) => [name, written(name).trim()]).filter(([, value]) => value));
}

function startOf(day: string, daysLater: number): string {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + daysLater);
  return date.toJSON() ?? day;
}

/** The days are the browser's, as in the list, and the server may be in another time zone. */
export function withLocalDays(search: Record<string, string>): Record<string, string> {
  const { from, to } = search;
  return { ...search, ...(from && { from: startOf(from, 0) }), ...(to && { to: startOf(to, 1) }) };
}

const choose = (name: string, value: string) => setQuery({ [name]: value ? [value] : [], before: [] });

const fields = (labels: Record<string, string>, type: "search" | "date") =>
  Object.entries(labels).map(([name, label]) => (
    <label key={name}>
      {label}
      <input
        type={type as "text"}
        maxLength={200}
        value={written(name)}
        onInput={(event) => choose(name, event.currentTarget.value)}
      />
    </label>
  ));

export function RunSearch() {
  return (
    <search class="run-search">
      {fields(TEXTS, "search")}
      {Object.entries(CHOICES)
        .filter(([name]) => !RARE.has(name) || written(name))
        .map(([name, [label, options]]) => (
          <label key={name}>
            {label}
            <select value={written(name)} onChange={(event) => choose(name, event.currentTarget.value)}>
              <option value="">Any</option>
              {Object.entries(options).map(([value, text]) => (
                <option key={value} value={value}>
                  {text}
                </option>
              ))}
            </select>
          </label>
        ))}
      {fields(DAYS, "date")}
      {Object.keys(searchInAddress()).length > 0 && (
        <Link to="/runs" class="button">
          Clear
        </Link>
      )}
    </search>
  );
}
