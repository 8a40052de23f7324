import { ITEM, type Place } from "./place";

/** The part of JSON Schema that says what may be written. */
export interface Schema {
  $ref?: string;
  definitions?: Record<string, Schema>;
  allOf?: Schema[];
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  propertyNames?: Schema;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  const?: unknown;
  enum?: unknown[];
  examples?: unknown[];
  description?: string;
  required?: string[];
}

export interface Suggestion {
  kind: "key" | "value";
  label: string;
  meaning?: string;
}

/** A schema, and all that it refers to or offers a choice of. */
function formsOf(schema: Schema | undefined, root: Schema): Schema[] {
  if (!schema) return [];
  const referred = schema.$ref ? root.definitions?.[schema.$ref.split("/").at(-1)!] : undefined;
  return [
    schema,
    ...[referred, ...(schema.allOf ?? []), ...(schema.anyOf ?? [])].flatMap((one) => formsOf(one, root)),
  ];
}

function inside(
  { items, properties, additionalProperties: others }: Schema,
  step: string,
): Schema | undefined {
  if (step === ITEM) return items;
  if (properties && Object.hasOwn(properties, step)) return properties[step];
  return typeof others === "object" ? others : undefined;
}

export function wordsOf(forms: Schema[], kind: Suggestion["kind"]): Suggestion[] {
  return forms.flatMap((form) =>
    [form.const, ...(form.enum ?? []), ...(form.examples ?? [])]
      .filter((label) => typeof label === "string")
      .map((label) => ({ kind, label, meaning: form.const === label ? form.description : undefined })),
  );
}

/** What may stand at the end of a path. `text` is all of it, and tells a plan from a suite. */
export function formsAt(root: Schema, path: string[], text: string): Schema[] {
  const { plan, suite } = root.definitions ?? {};
  const files = /^plans *:/im.test(text) ? [suite] : /^steps *:/im.test(text) ? [plan] : [plan, suite];
  return path.reduce(
    (outer, step) => outer.flatMap((form) => formsOf(inside(form, step), root)),
    files.flatMap((file) => formsOf(file, root)),
  );
}

export function suggest(root: Schema, place: Place, text: string): Suggestion[] {
  const { quantity } = root.definitions ?? {};
  const forms = formsAt(root, place.path, text);
  const keys = forms.flatMap(({ properties = {}, propertyNames }): Suggestion[] => [
    ...Object.entries(properties).map(([label, value]) => ({
      kind: "key" as const,
      label,
      meaning: value.description,
    })),
    ...wordsOf(formsOf(propertyNames, root), "key"),
  ]);
  const variables = quantity && forms.includes(quantity) ? place.variables : [];
  const values = [
    ...wordsOf(forms, "value"),
    ...variables.map((name) => ({ kind: "value" as const, label: `$${name}` })),
  ];
  const offered = [
    ...(place.expects === "key" ? [] : values),
    ...keys.filter(({ label }) => place.expects === "value" || !place.taken.includes(label)),
  ];
  return [...new Map(offered.map((one) => [`${one.kind} ${one.label}`, one])).values()];
}
