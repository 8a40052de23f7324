import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { TraceInfo } from "../api/types";
import { useResource } from "../api/use-resource";
import { counted, typed } from "../format/number";
import { rate } from "../format/time";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { type Choices, Columns, optionsOf } from "./Columns";
import { MatchCapture } from "./MatchCapture";
import { importFile, type ImportOptions, type Reading } from "./requests";

type Field = "name" | "capture" | "point" | "trigger" | "time" | "time_unit" | "period";

const DATE_ORDERS = { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" };
const FILLS = { line: "Straight line", hold: "Hold the value", none: "None" };

/** A list whose first entry leaves the option to the server. */
function choice<Value extends string>(
  label: string,
  automatic: string,
  choose: (value: NoInfer<Value> | undefined) => void,
  texts: Record<Value, string>,
) {
  const values = Object.keys(texts) as Value[];
  return (
    <label>
      {label}
      <select onChange={({ currentTarget }) => choose(values[currentTarget.selectedIndex - 1])}>
        <option>{automatic}</option>
        {values.map((value) => (
          <option key={value}>{texts[value]}</option>
        ))}
      </select>
    </label>
  );
}

function extent({ samples, period_s, from_s, to_s, time_column }: Reading): string {
  const source = time_column === null ? "" : `, by ${time_column}`;
  return `${counted(samples, "sample")} at ${rate(period_s)}, from ${typed(from_s)} s to ${typed(to_s)} s${source}`;
}

interface Props {
  file: File;
  finish(options: ImportOptions): ComponentChildren;
}

/** Shows how the server reads a CSV file, again after each change. */
export function TraceImport({ file, finish }: Props) {
  // A field counts as soon as it is typed in, but the file is sent again only when it is left.
  const [fields, setFields] = useState<Partial<Record<Field, string>>>({});
  const [left, setLeft] = useState(fields);
  const [decimal, setDecimal] = useState<ImportOptions["decimal"]>();
  const [date_order, setDateOrder] = useState<ImportOptions["date_order"]>();
  const [fill, setFill] = useState<ImportOptions["fill"]>();
  const [choices, setChoices] = useState<Choices>({});
  const optionsWith = ({ point, ...rest }: typeof fields): ImportOptions => ({
    ...rest,
    point: point?.split(";").map((coordinate) => coordinate.trim()),
    decimal,
    date_order,
    fill,
    ...optionsOf(choices),
  });
  const checked = useResource([optionsWith(left)], (signal) =>
    importFile(file, { ...optionsWith(left), check: true }, signal),
  );
  const reading = checked.data?.trace;
  const current = checked.current && !checked.error;

  function match({ name, point, point_units }: TraceInfo) {
    const coordinates = Object.entries(point).map(([of, value]) => `${of}=${value} ${point_units[of]}`);
    const matched = { ...fields, capture: name, point: coordinates.join("; ") };
    setFields(matched);
    setLeft(matched);
  }

  const field = (name: Field, label: string, placeholder: string) => (
    <label>
      {label}
      <input
        placeholder={placeholder}
        value={fields[name] ?? ""}
        onInput={({ currentTarget }) => setFields({ ...fields, [name]: currentTarget.value })}
        onChange={() => setLeft(fields)}
      />
    </label>
  );

  return (
    <>
      <Panel title="Reading" detail={checked.current ? current && reading && extent(reading) : "Reading…"}>
        <div class="panel-body import-fields">
          {field("time", "Time column", "as titled")}
          {field("time_unit", "Time unit", "as titled")}
          {field("period", "Period", "without times: 125 µs")}
          {field("trigger", "Trigger", "the time that becomes 0")}
          {choice("Decimal mark", "As the numbers show", setDecimal, { point: "Point", comma: "Comma" })}
          {choice("Date order", "As the dates show", setDateOrder, DATE_ORDERS)}
          {choice("Fill between rows", "As suits each signal", setFill, FILLS)}
        </div>
        {reading && <Columns {...{ reading, current, choices }} onChange={setChoices} />}
        {checked.error && <Notice>{checked.error.message}</Notice>}
        {current &&
          reading?.notes.map((note) => (
            <Notice key={note} tone="warning">
              {note}
            </Notice>
          ))}
      </Panel>
      <Panel title="Run" detail="A comparison overlays captures of one name and point, at t = 0">
        <div class="panel-body import-fields">
          {field("name", "Name", file.name)}
          <MatchCapture onChoose={match} />
          {field("capture", "Capture name", "trace")}
          {field("point", "Operating point", "speed=2400 rpm; torque=4 Nm")}
        </div>
      </Panel>
      {finish(optionsWith(fields))}
    </>
  );
}
