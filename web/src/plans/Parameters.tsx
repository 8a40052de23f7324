import { counted } from "../format/number";
import { Notice } from "../ui/Notice";
import type { Field } from "./requests";
import { textOf, type Values } from "./values";

const ROW_CHARACTERS = 28;

interface Props {
  /** With their defaults. */
  fields: Field[];
  values: Values;
  /** What the server made of the values, as far as it has answered. */
  read?: Field[];
  /** Whether that answer is for these very values. */
  isCurrent: boolean;
  onEdit(name: string, value: string): void;
}

/** A number stays on one line with its unit. */
function Reading({ of: { understood, is_list } }: { of: Field }) {
  const values = understood?.split(", ") ?? [];
  return (
    <>
      Read as {is_list && `${counted(values.length, "value")}: `}
      {values.flatMap((value, index) => [index > 0 && ", ", <span key={index}>{value}</span>])}
    </>
  );
}

/** Not a form, on purpose: Enter in a field must not start a motor. */
export function Parameters({ fields, values, read, isCurrent, onEdit }: Props) {
  return (
    <>
      {fields.map((field, index) => {
        const { name, unit } = field;
        const [id, text, usual] = [`parameter-${index}`, values[name] ?? "", textOf(field)];
        const answer = read?.find((one) => one.name === name);
        const problem = answer?.problem;
        return (
          <div key={name} class="parameter" aria-busy={!isCurrent}>
            <label for={id}>{name}</label>
            {/* It wraps: no part of a list of set points may be out of sight. */}
            <textarea
              id={id}
              rows={Math.ceil((text.length || 1) / ROW_CHARACTERS)}
              value={text}
              autocomplete="off"
              autocapitalize="off"
              spellcheck={false}
              aria-invalid={Boolean(problem)}
              aria-describedby={`${id}-unit ${id}-reading`}
              onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
              onInput={(event) => onEdit(name, event.currentTarget.value)}
            />
            <span id={`${id}-unit`}>{unit}</span>
            <button
              title={`Back to ${field.understood}`}
              aria-label={`Reset ${name}`}
              disabled={text === usual}
              onClick={() => onEdit(name, usual)}
            >
              Reset
            </button>
            <div id={`${id}-reading`} class="parameter-reading">
              {problem ? <Notice>{problem}</Notice> : text !== usual && answer && <Reading of={answer} />}
            </div>
          </div>
        );
      })}
    </>
  );
}
