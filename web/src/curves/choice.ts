import { address, setQuery } from "../ui/navigation";

const PARTS = ["measurement", "against", "by", "view", "at"] as const;

/** The parameters of `GET /curves`. Without a measurement, the server chooses some. */
export type Choice = Partial<Record<(typeof PARTS)[number], string>>;

/** `curve` itself chooses a line of a comparison's overlay. */
const keyOf = (part: string) => `curves.${part}`;

/** It is kept in the address, so that a curve can be sent to someone. */
export function currentChoice(): Choice {
  const query = address.value.searchParams;
  if (!query.get(keyOf("measurement"))) return {};
  return Object.fromEntries(PARTS.map((part) => [part, query.get(keyOf(part)) ?? undefined]));
}

export function choose(choice: Choice): void {
  setQuery(Object.fromEntries(PARTS.map((part) => [keyOf(part), choice[part] ? [choice[part]] : []])));
}
