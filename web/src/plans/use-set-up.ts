import type { PlanView, Run } from "../api/types";
import { choiceOf, defaultChoice } from "../firmware/choice";
import { feed } from "../live/feed";
import { address, setQuery, setQuerySoon } from "../ui/navigation";
import { isFor, settingsIn, type Values, valuesFrom } from "./values";

function settingsFor(values: Values, before: Values): string[] {
  const changed = Object.entries(values).filter(([name, text]) => text !== before[name]);
  return changed.map(([name, text]) => `${name}=${text}`);
}

/** The parameters and the firmware. They are kept in the address, so that a reload or a link has them. */
export function useSetUp(plan: PlanView, linkedRun: Run | undefined) {
  const query = address.value.searchParams;
  const settings = settingsIn(query);
  const typed = valuesFrom(plan, linkedRun, settings);
  const bench = feed.lastSeen.value;
  const picked = query.get("firmware") ?? (linkedRun && choiceOf(linkedRun.firmware, bench));
  const firmware = picked || defaultChoice(bench);

  const defaults = valuesFrom(plan, undefined, []);
  return {
    typed,
    firmware,
    strangers: plan.problem ? [] : settings.filter((one) => !plan.fields.some((field) => isFor(field, one))),
    edit: (name: string, text: string) =>
      setQuerySoon({ set: settingsFor({ ...typed, [name]: text }, valuesFrom(plan, linkedRun, [])) }),
    pick: (choice: string | undefined) => setQuery({ firmware: [choice ?? ""] }),
    // The fields must not change while the new run is loaded.
    follow: (id: number) =>
      setQuery({ run: [id], set: settingsFor(typed, defaults), firmware: [firmware ?? ""] }),
  };
}
