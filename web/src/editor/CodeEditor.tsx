import { isolateHistory } from "@codemirror/commands";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, Transaction } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useLayoutEffect, useRef } from "preact/hooks";
import { diagnostics, differencesFrom, editing, rangeOf } from "./extensions";
import type { Mistake } from "./requests";
import type { Schema } from "./suggest";

const differences = new Compartment();

interface Props {
  text: string;
  schema?: Schema;
  /** Undefined while those of this text are awaited. The last ones then move along with it. */
  mistakes?: Mistake[];
  /** The cursor goes to it whenever it is another object. */
  sought?: Mistake;
  /** A conflicting text, to show within this one. */
  theirs?: string;
  onEdit(text: string): void;
  onCursor(position: number): void;
}

export function CodeEditor(props: Props) {
  const { text, mistakes, sought, theirs } = props;
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const newest = useRef(props);
  newest.current = props;

  useLayoutEffect(() => {
    const report = EditorView.updateListener.of(({ docChanged, selectionSet, state, transactions }) => {
      const isOurs = transactions.some((change) => change.annotation(Transaction.remote));
      if (docChanged && !isOurs) newest.current.onEdit(state.doc.toString());
      if (docChanged || selectionSet) newest.current.onCursor(state.selection.main.head);
    });
    const extensions = [editing(() => newest.current.schema), differences.of([]), report];
    view.current = new EditorView({ doc: text, extensions, parent: box.current! });
    return () => view.current?.destroy();
  }, []);

  useLayoutEffect(() => {
    const { doc } = view.current!.state;
    if (doc.toString() === text) return;
    // As a step of its own, so that Undo brings back what it replaces.
    const annotations = [Transaction.remote.of(true), isolateHistory.of("full")];
    view.current!.dispatch({ changes: { from: 0, to: doc.length, insert: text }, annotations });
  }, [text]);

  useLayoutEffect(() => {
    view.current!.dispatch({ effects: differences.reconfigure([]) });
    if (theirs !== undefined)
      view.current!.dispatch({ effects: differences.reconfigure(differencesFrom(theirs)) });
  }, [theirs]);

  useLayoutEffect(() => {
    const { state } = view.current!;
    if (mistakes) view.current!.dispatch(setDiagnostics(state, diagnostics(state.doc, mistakes)));
  }, [mistakes]);

  useLayoutEffect(() => {
    if (!sought) return;
    const { from: anchor } = rangeOf(view.current!.state.doc, sought);
    view.current!.dispatch({ selection: { anchor }, scrollIntoView: true });
    view.current!.focus();
  }, [sought]);

  return <div ref={box} class="code" />;
}
