import { useScrollTo } from "./use-scroll-to";

interface Props {
  text: string;
  /** Counted from 1. */
  faultyLine?: number | null;
}

export function SourceText({ text, faultyLine }: Props) {
  const box = useScrollTo<HTMLOListElement>("[aria-current]", faultyLine);
  return (
    <ol ref={box} class="source scroll" tabIndex={0}>
      {text
        .trimEnd()
        .split(/\r?\n/)
        .map((line, index) => (
          <li key={index} aria-current={index + 1 === faultyLine ? "true" : undefined}>
            {line}
          </li>
        ))}
    </ol>
  );
}
