import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { theme } from "../ui/theme";
import type { Lines } from "./lines";
import { paneOptions, type Place, type Scene } from "./options";
import type { PaneLayout } from "./panes";

interface Props {
  pane: PaneLayout;
  place: Place;
  lines: Lines;
  scene: Scene;
}

/** Keeps one uPlot in step with its props and its box. */
export function PaneCanvas({ pane, place, lines, scene }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const newestScene = useRef(scene);
  newestScene.current = scene;
  // A canvas does not follow CSS, so it is made anew when the colours change.
  const shape = JSON.stringify([pane, place, scene.moving, theme.value]);

  useLayoutEffect(() => {
    const element = box.current!;
    const size = () => ({ width: element.clientWidth, height: element.clientHeight });
    const options = { ...paneOptions(pane, place, () => newestScene.current), ...size() };
    const created = new uPlot(options, [[], ...pane.curves.map(() => [])], element);
    const observer = new ResizeObserver(() => created.setSize(size()));
    observer.observe(element);
    plot.current = created;
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [shape]);

  useLayoutEffect(() => {
    const columns = pane.curves.map(({ name }) => lines.values.get(name) ?? lines.timesS.map(() => null));
    plot.current?.setData([lines.timesS, ...columns]);
  }, [
    shape,
    lines,
    scene.view.fromS,
    scene.view.toS,
    scene.markers,
    scene.marks,
    scene.crop?.join(),
    scene.calm,
    scene.level,
    scene.range?.join(),
  ]);

  const names = pane.curves.map(({ name }) => name).join(", ");
  return <div ref={box} class="pane-canvas" role="img" aria-label={`Plot of ${pane.title ?? names}`} />;
}
