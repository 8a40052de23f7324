/** A bench, always with the mark that says whether metal turns. */
export function BenchName({
  name,
  virtual,
  imported,
}: {
  name: string;
  virtual: boolean;
  imported?: boolean;
}) {
  if (imported)
    return (
      <span class="kind" title="Read from a CSV file, and not measured by Prony">
        Imported
      </span>
    );
  const markSaysItAll = virtual && name === "virtual";
  return (
    <span>
      <span
        class={virtual ? "kind virtual" : "kind"}
        title={virtual ? "No real shaft turns" : "A real shaft turns"}
      >
        {virtual ? "Virtual" : "Real"}
      </span>
      {!markSaysItAll && ` ${name}`}
    </span>
  );
}
