import { useState } from "preact/hooks";
import { ViewerNotice } from "../access/operator";
import { roleObstacle } from "../access/session";
import { ApiError } from "../api/request";
import { useAction } from "../api/use-action";
import { Badge } from "../ui/Badge";
import { address, Link, navigate, planPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { SourceText } from "../ui/SourceText";
import { useTitle } from "../ui/use-title";
import { Checked, useCheck } from "./Checked";
import { CodeEditor } from "./CodeEditor";
import { editPath } from "./EditLink";
import "./editor.css";
import { Rehearsal } from "./Rehearsal";
import { editorApi, type Mistake } from "./requests";
import { StepHelp } from "./StepHelp";
import { TEMPLATES } from "./templates";
import { usePlanFile } from "./use-plan-file";
import { useUnsaved } from "./use-unsaved";

function Workspace({
  id,
  kind,
  disk,
}: {
  id?: string;
  kind: keyof typeof TEMPLATES;
  disk: ReturnType<typeof usePlanFile>;
}) {
  const { file, isAbsent } = disk;
  const { unsaved, isKept, update } = useUnsaved(id ?? `/${kind}`);
  const [name, setName] = useState(id ?? "");
  const [sought, setSought] = useState<Mistake>();
  const [cursor, setCursor] = useState(0);
  const [givenUp, setGivenUp] = useState<string>();
  const { pending, refusal, perform, forget } = useAction();

  const savedText = file?.text ?? TEMPLATES[kind];
  const text = unsaved?.text ?? savedText;
  const version = isAbsent ? null : (file?.version ?? null);
  const isChanged = text !== savedText;
  const isInConflict = isChanged && !isAbsent && !pending && unsaved?.version !== version;
  const target = name.trim().replace(/\.ya?ml$/i, "");
  const isElsewhere = target !== id;
  const readOnly = isElsewhere || isAbsent ? null : file?.read_only;
  const maySave =
    !pending &&
    target !== "" &&
    !readOnly &&
    !roleObstacle() &&
    (isElsewhere || (!isInConflict && (isChanged || version === null)));
  const checking = useCheck(id, text);
  const found = checking.check.current ? checking.check.data?.mistakes : undefined;

  function edit(typed: string) {
    update((before) =>
      typed === savedText ? null : { text: typed, version: before && isChanged ? before.version : version },
    );
    forget();
  }

  async function save(over: string | null) {
    try {
      const saved = await editorApi.save(target, { text, version: isElsewhere ? null : over });
      // Typing may have gone on meanwhile.
      update((now) =>
        now && now.text !== text
          ? { text: now.text, version: isElsewhere ? now.version : saved.version }
          : null,
      );
      if (isElsewhere) navigate(editPath(target));
      else disk.onSaved(saved);
    } catch (error) {
      if (ApiError.from(error).status !== 409) throw error;
      if (isElsewhere) throw new ApiError(`there is a file ${target} already; choose another name`, 409);
      disk.lookAgain();
    }
  }

  const saveAsEdited = () =>
    perform(() => save(isAbsent || !unsaved || !isChanged ? version : unsaved.version));

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (maySave) void saveAsEdited();
  }

  function discard() {
    setGivenUp(text);
    update(() => null);
  }

  function overwrite() {
    setGivenUp(savedText);
    void perform(() => save(version));
  }

  return (
    <div class="editor" onKeyDown={onKeyDown}>
      <section class="panel" aria-label="Editor">
        <div class="panel-head">
          <h1>{id === undefined ? `New ${kind}` : "Edit"}</h1>
          <label>
            File{" "}
            <input
              value={name}
              placeholder="A name, to save it"
              spellcheck={false}
              onInput={(event) => setName(event.currentTarget.value)}
            />
          </label>
          {isChanged || isAbsent ? (
            <Badge tone="warning">Not saved</Badge>
          ) : (
            <Badge>{version ? "Saved" : "Built in"}</Badge>
          )}
          <div class="tools">
            {id !== undefined && !isAbsent && (
              <Link to={planPath(id)} class="button">
                Open to run
              </Link>
            )}
            <button disabled={!isChanged} onClick={discard}>
              Discard changes
            </button>
            <button disabled={!maySave} onClick={saveAsEdited}>
              {isElsewhere && id !== undefined ? "Save as" : "Save"}
            </button>
          </div>
        </div>
        {refusal && (
          <Notice>
            {refusal.status === null
              ? "No answer came, so it may not be saved."
              : `Not saved: ${refusal.message}`}
          </Notice>
        )}
        {disk.failure && <Notice>The file cannot be read: {disk.failure}</Notice>}
        {!isKept && isChanged && (
          <Notice>This browser cannot keep unsaved text. Save before you leave the page.</Notice>
        )}
        <ViewerNotice cannot="save or rehearse" />
        {readOnly && <Notice tone="warning">It cannot be saved under this name: {readOnly}.</Notice>}
        {isAbsent && id !== undefined && (
          <Notice tone="warning">The plans folder has no such file now. Saving makes it.</Notice>
        )}
        {isInConflict && (
          <Notice tone="warning">
            Somebody else has changed this file. Where their text differs, it is shown in red above yours.
            Merge the two here, or save yours under another name.{" "}
            <button disabled={isElsewhere} onClick={overwrite}>
              Save mine over theirs
            </button>{" "}
            <button onClick={discard}>Take theirs</button>
          </Notice>
        )}
        <CodeEditor
          text={text}
          schema={checking.schema}
          mistakes={found}
          sought={sought}
          theirs={isInConflict ? savedText : undefined}
          onEdit={edit}
          onCursor={setCursor}
        />
        <div class="panel-foot">
          <span>Ctrl-Space suggests, and Tab accepts</span>
          <span>Ctrl-S saves</span>
          <span>Ctrl-M lets Tab leave the text</span>
          {file && !isAbsent && version === null && (
            <span>Saving makes {id}.yaml, which takes the place of the built-in one</span>
          )}
        </div>
      </section>
      <div class="column scroll">
        <Checked {...checking} onSeek={setSought} />
        <Rehearsal request={{ plan: id, text }} isChecked={found?.length === 0} />
        {givenUp !== undefined && (
          <Panel title="Text that was given up" detail="Here until you leave the page">
            <SourceText text={givenUp} />
          </Panel>
        )}
        <StepHelp schema={checking.schema} text={text} cursor={cursor} />
      </div>
    </div>
  );
}

export function Editor({ id }: { id?: string }) {
  const kind = address.value.searchParams.get("kind") === "suite" ? "suite" : "plan";
  useTitle(id === undefined ? `New ${kind}` : `Edit ${id}`);
  const disk = usePlanFile(id);
  if (disk.file || disk.isAbsent) return <Workspace key={kind} id={id} kind={kind} disk={disk} />;
  return disk.failure ? <Notice>{disk.failure}</Notice> : <p class="empty loading">Loading…</p>;
}
