import type { SweptCurve } from "../api/types";
import { typed, withUnit } from "../format/number";
import { Segments } from "../ui/Segments";
import { type Choice, choose } from "./choice";

/** More make a list. */
const MOST_SEGMENTS = 5;

interface PickerProps {
  label: string;
  choices: [value: string, text: string][];
  chosen: string;
  mostSegments?: number;
  onChoose(value: string): void;
}

export function Picker({ label, choices, chosen, mostSegments = MOST_SEGMENTS, onChoose }: PickerProps) {
  if (choices.length <= mostSegments) {
    return <Segments label={label} choices={choices} chosen={chosen} onChoose={onChoose} />;
  }
  return (
    <select aria-label={label} value={chosen} onChange={(event) => onChoose(event.currentTarget.value)}>
      {choices.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Nothing, unless there is something to choose. */
function Field(props: PickerProps) {
  if (props.choices.length < 2) return null;
  return (
    <div class="curve-field">
      <span class="muted">{props.label}</span>
      <Picker {...props} />
    </div>
  );
}

export const asChoices = (names: string[]) => names.map((name): [string, string] => [name, name]);

/** The axes, the view and the further variables of one curve. */
export function Controls({ curve, choice }: { curve: SweptCurve; choice: Choice }) {
  const { variables, against, others, by, view, can_map, fixed } = curve;
  if (variables.length < 2) return null;
  const fix = (name: string, value: string) => {
    const at = fixed.map((one) => `${one.name}:${one.name === name ? value : one.value}`);
    choose({ ...choice, at: at.join() });
  };
  const views: [string, string][] = [
    ["lines", "Lines"],
    ["map", "Map"],
  ];
  return (
    <div class="curve-controls">
      <Field
        label="Against"
        choices={asChoices(variables)}
        chosen={against}
        onChoose={(name) => choose({ ...choice, against: name, by: undefined })}
      />
      <Field
        label={view === "map" ? "And" : "A line for each"}
        choices={asChoices(others)}
        chosen={by ?? ""}
        onChoose={(name) => choose({ ...choice, against, by: name })}
      />
      <Field
        label="As"
        choices={can_map ? views : []}
        chosen={view}
        onChoose={(one) => choose({ ...choice, view: one })}
      />
      {fixed.map(({ name, unit, values, value }) => (
        <Field
          key={name}
          label={`At ${name}`}
          choices={values.map((one) => [String(one), withUnit(typed(one), unit)])}
          chosen={String(value)}
          onChoose={(one) => fix(name, one)}
        />
      ))}
    </div>
  );
}
