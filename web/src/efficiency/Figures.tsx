import type { Figure } from "../api/types";
import { FigureView } from "../figure/FigureView";
import { readLink } from "../figure/link";
import { PictureButton } from "../figure/PictureButton";
import { Panel } from "../ui/Panel";
import "./efficiency.css";

interface Props {
  figures: Figure[];
  /** What they are of, for their pictures. */
  captions: string[];
  onChoose(run: number, capture: number, measurement: string): void;
}

export function Figures({ figures, captions, onChoose }: Props) {
  if (figures.length === 0) return null;
  return (
    <div class="figures">
      {figures.map((figure) => (
        <Panel
          key={figure.title}
          title={figure.title}
          tools={<PictureButton figure={figure} captions={captions} />}
        >
          <FigureView figure={figure} onPoint={(link) => onChoose(...readLink(link))} />
        </Panel>
      ))}
    </div>
  );
}
