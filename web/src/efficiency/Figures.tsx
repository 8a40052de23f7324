import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "../api/client";
import type { Figure } from "../api/types";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { theme } from "../ui/theme";
import "./efficiency.css";

interface Plotly {
  react(box: HTMLElement, data: unknown, layout: object, config: object): Promise<unknown>;
  purge(box: HTMLElement): void;
}

let loading: Promise<Plotly> | undefined;

/** It is megabytes long, so only a page with a figure fetches it. */
function loadPlotly(): Promise<Plotly> {
  loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "/plotly.js" });
    script.addEventListener("load", () => resolve((window as unknown as { Plotly: Plotly }).Plotly));
    script.addEventListener("error", () => {
      loading = undefined;
      reject(new Error("The server did not send the drawing script. Reload the page."));
    });
    document.head.append(script);
  });
  return loading;
}

function draw(plotly: Plotly, box: HTMLElement, { title, plot }: Figure) {
  const { data, layout } = plot as unknown as { data: unknown; layout: object };
  const { color, fontFamily } = getComputedStyle(box);
  const themed = {
    ...layout,
    font: { color, family: fontFamily, size: 12 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
  };
  return plotly.react(box, structuredClone(data), structuredClone(themed), {
    responsive: true,
    displaylogo: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
    toImageButtonOptions: { filename: title.replaceAll(/[^\w ]/g, ""), scale: 2 },
  });
}

/** Drawing holds the page up, and with it the button that stops every bench. */
async function isRealBenchRunning(): Promise<boolean> {
  const benches = await api.benches().catch(() => []);
  return benches.some(({ virtual, run }) => virtual === false && run !== null);
}

export function FigureView({ figure }: { figure: Figure }) {
  const box = useRef<HTMLDivElement>(null);
  const [failure, setFailure] = useState<string>();
  const [drawing, setDrawing] = useState<"undecided" | "held" | "wanted">("undecided");
  useEffect(() => void isRealBenchRunning().then((runs) => setDrawing(runs ? "held" : "wanted")), []);
  useEffect(() => {
    if (drawing !== "wanted") return undefined;
    const element = box.current!;
    const abort = new AbortController();
    loadPlotly()
      .then(async (plotly) => {
        // A task of its own for each figure, so that a key press gets in between.
        await new Promise((resolve) => setTimeout(resolve));
        if (abort.signal.aborted) return undefined;
        abort.signal.addEventListener("abort", () => plotly.purge(element));
        return draw(plotly, element, figure);
      })
      .catch((error: Error) => setFailure(error.message));
    return () => abort.abort();
  }, [figure, drawing, theme.value]);
  return (
    <>
      {failure && <Notice>{failure}</Notice>}
      {drawing === "held" && (
        <p class="empty">
          A bench is running, and drawing this can hold up Stop for a second.{" "}
          <button onClick={() => setDrawing("wanted")}>Draw</button>
        </p>
      )}
      <div ref={box} class="figure" hidden={drawing === "held"} />
    </>
  );
}

export function Figures({ figures }: { figures: Figure[] }) {
  if (figures.length === 0) return null;
  return (
    <div class="figures">
      {figures.map((figure) => (
        <Panel key={figure.title} title={figure.title}>
          <FigureView figure={figure} />
        </Panel>
      ))}
    </div>
  );
}
