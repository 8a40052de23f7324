import { api } from "../api/client";
import { useResource } from "../api/use-resource";
import { FigureView } from "../figure/FigureView";
import { readLink } from "../figure/link";
import { PictureButton } from "../figure/PictureButton";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { choose, currentChoice } from "./choice";
import { asChoices, Controls, Picker } from "./Controls";
import "./curves.css";

const POLL_MS = 2000;
/** A steady point has so many results. More make a list. */
const MOST_BUTTONS = 17;

interface Props {
  runs: number[];
  /** `capture` is the number of a trace of that run, and 0 for a derived result. */
  onChoose(run: number, capture: number, measurement: string): void;
}

/** Measurements over the variables that were swept. Nothing, unless a run has a sweep. */
export function Curves({ runs, onChoose }: Props) {
  const choice = currentChoice();
  const query = { runs: runs.join(), ...choice };
  const { data, error } = useResource([query], (signal) => api.curves(query, signal), {
    pollWhile: ({ running }) => running,
    pollMs: POLL_MS,
  });
  if (error) {
    return (
      <Panel
        title="Curves"
        tools={choice.measurement && <button onClick={() => choose({})}>Overview</button>}
      >
        <Notice>{error.message}</Notice>
      </Panel>
    );
  }
  if (!data || data.measurements.length === 0) return null;

  const { measurements, curves, captions } = data;
  const chosen = curves.length === 1 ? curves[0] : undefined;
  const figures = curves.flatMap((curve) => curve.figures.map((figure) => ({ curve, figure })));
  const picker = (
    <Picker
      label="Measurement"
      choices={[["", "Overview"], ...asChoices(measurements)]}
      chosen={choice.measurement ?? ""}
      mostSegments={MOST_BUTTONS}
      onChoose={(measurement) => choose({ measurement })}
    />
  );
  return (
    <Panel
      title="Curves"
      class="curves"
      help="curves"
      detail={figures.length === 0 && "Choose a result to draw it"}
      tools={picker}
    >
      {chosen && <Controls curve={chosen} choice={{ ...choice, measurement: chosen.measurement }} />}
      {figures.length > 0 && (
        <div class={choice.measurement ? "curve-grid chosen" : "curve-grid"}>
          {figures.map(({ curve, figure }) => (
            <figure key={figure.title} class={curve.view}>
              <figcaption>
                {chosen ? (
                  <b>{figure.title}</b>
                ) : (
                  <button class="link" onClick={() => choose({ measurement: curve.measurement })}>
                    {figure.title}
                  </button>
                )}
                {chosen && <PictureButton figure={figure} captions={captions} />}
              </figcaption>
              <FigureView figure={figure} onPoint={(link) => onChoose(...readLink(link))} />
            </figure>
          ))}
        </div>
      )}
    </Panel>
  );
}
