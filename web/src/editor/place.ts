// Where the cursor is in a YAML text. The text is half typed, so this reads it leniently and never fails.

/** A step of a path that goes into a list. */
export const ITEM = "-";

export interface Place {
  /** The keys that lead here. */
  path: string[];
  /** After a dash, a key or a value may follow. */
  expects: "key" | "value" | "either";
  /** What has been typed of it. */
  word: string;
  /** The keys that this mapping has before the cursor. */
  taken: string[];
  /** The parameters and loop variables before the cursor. */
  variables: string[];
}

interface Level {
  isList: boolean;
  /** Null inside braces or brackets. */
  column: number | null;
  key: string | null;
  keys: string[];
}

const BLOCK_KEY = /^["']?([^\s"'{[#][^"':#]*)["']?:(?: +|$)/;
const FLOW_TOKEN = /"[^"]*"|'[^']*'|[{}[\],]|:(?= |$)|(?:[^{}[\],:"']|:(?! |$))+/g;

class Scanner {
  levels: Level[] = [];
  variables: string[] = [];
  expects: Place["expects"] = "key";
  word = "";

  get top(): Level | undefined {
    return this.levels.at(-1);
  }

  get path(): string[] {
    return this.levels.flatMap(({ isList, key }) => (isList ? ITEM : (key ?? [])));
  }

  line(line: string): void {
    let column = line.length - line.trimStart().length;
    const blockColumn = this.levels.findLast((level) => level.column !== null)?.column ?? -1;
    if (this.top?.column === null && column > blockColumn) return this.flow(line);
    this.expects = "key";
    for (let dash; (dash = /^-(?: +|$)/.exec(line.slice(column))); column += dash[0].length) {
      this.enter(true, column);
      this.expects = "either";
    }
    const rest = line.slice(column);
    const key = BLOCK_KEY.exec(rest);
    if (key || !/^[{[]/.test(rest)) this.enter(false, column);
    if (key) this.name(key[1]!);
    this.word = rest.slice(key?.[0].length ?? 0);
    if (/^[{[]/.test(this.word)) this.flow(this.word);
  }

  private enter(isList: boolean, column: number): void {
    const hasEnded = (level: Level) =>
      level.column === null || level.column > column || (level.column === column && level.isList && !isList);
    while (this.top && hasEnded(this.top)) this.levels.pop();
    if (this.top?.column === column && this.top.isList === isList) this.top.key = null;
    else this.levels.push({ isList, column, key: null, keys: [] });
  }

  private name(written: string): void {
    const [key, path] = [written.trim(), this.path];
    if (path.at(-1) === "for" || path.join() === "params") this.variables.push(key);
    this.top!.key = key.toLowerCase();
    this.top!.keys.push(key.toLowerCase());
    this.expects = "value";
  }

  private flow(text: string): void {
    this.word = "";
    for (const [token] of text.matchAll(FLOW_TOKEN)) {
      const isInside = this.top?.column === null;
      if (token === "{" || token === "[")
        this.levels.push({ isList: token === "[", column: null, key: null, keys: [] });
      else if (!isInside) return;
      else if (token === "}" || token === "]") this.levels.pop();
      else if (token === ",") this.top!.key = null;
      else if (token === ":") this.name(this.word);
      this.word = /^[{}[\],:]$/.test(token) ? "" : token.trimStart();
      this.expects = this.top?.isList || this.top?.key ? "value" : "key";
    }
  }
}

/** Null in a comment, and where something has just been closed. */
export function placeAfter(text: string): Place | null {
  const lines = text.split("\n");
  const last = lines.pop()!;
  if (/(^|\s)#|[}\]]\s*$|[:,-]$/.test(last)) return null;
  const { path, expects, word, top, variables } = scanned(lines, last);
  return { path, expects, word, taken: top?.keys ?? [], variables };
}

const withoutComment = (line: string) => line.replace(/(^|\s)#.*/, "");

function scanned(lines: string[], last: string): Scanner {
  const scanner = new Scanner();
  for (const line of lines.map(withoutComment)) if (line.trim()) scanner.line(line);
  scanner.line(last);
  return scanner;
}

/** The keys that lead to the cursor, with the one that it is on. Before a line's first key, it is on that. */
export function pathAt(text: string, cursor: number): string[] {
  const lines = text.slice(0, cursor).split("\n");
  const typed = lines.pop()!;
  const line = withoutComment(typed + /.*/.exec(text.slice(cursor))![0]);
  const from = Math.max(typed.length, /^[\s{-]*/.exec(line)![0].length);
  const [restOfKey = ""] = /^[^\s:,{}[\]]*:/.exec(line.slice(from)) ?? [];
  return scanned(lines, line.slice(0, from) + restOfKey).path;
}
