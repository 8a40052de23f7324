import type { MapSummary } from "../api/types";
import { pointLabel } from "../format/labels";
import { measurementTexts, valueText } from "../format/measurement";
import { counted } from "../format/number";
import { Notice } from "../ui/Notice";

/** The table has the rest. */
const MOST_LISTED = 3;

type Peak = MapSummary["peaks"][number];
type Choose = (capture: number, measurement: string) => void;

const modeOf = ({ is_generating }: Peak) => (is_generating ? "generating" : "motoring");

function Place({ peak: { measurement }, onChoose }: { peak: Peak; onChoose: Choose }) {
  return (
    <button class="link" onClick={() => onChoose(measurement.trace, measurement.name)}>
      {pointLabel(measurement)}
    </button>
  );
}

/** One kind of efficiency: its peak, and the best in the other direction of power. */
function Peaks({ peaks: [best, other], onChoose }: { peaks: Peak[]; onChoose: Choose }) {
  const { value, uncertainty } = measurementTexts(best!.measurement);
  return (
    <div class="peak">
      <h2>
        Peak {best!.title.toLowerCase()}, {modeOf(best!)}
      </h2>
      <p class="peak-value">
        <b>{value}</b> {uncertainty && `± ${uncertainty} `}%
      </p>
      <p>
        at <Place peak={best!} onChoose={onChoose} />
      </p>
      {other && (
        <p class="muted">
          Best {modeOf(other)}: {valueText(other.measurement)} % at <Place peak={other} onChoose={onChoose} />
        </p>
      )}
    </div>
  );
}

function Reach({ summary, running, onChoose }: Props) {
  const { points, missed, untried } = summary;
  return (
    <div>
      <h2>Points</h2>
      <p>
        <b>
          {points - missed.length} of {points + untried} measured
        </b>
        {missed.length > 0 && <span class="missed">, {missed.length} not reached</span>}
        {untried > 0 && `, ${untried} ${running ? "to come" : "not tried"}`}
      </p>
      <ul>
        {missed.slice(0, MOST_LISTED).map((point) => (
          <li key={point.trace}>
            <button class="link" title={point.why} onClick={() => onChoose(point.trace, "shaft_torque")}>
              {pointLabel(point)}
            </button>
          </li>
        ))}
      </ul>
      {missed.length > MOST_LISTED && (
        <p class="muted">and {missed.length - MOST_LISTED} more, marked below</p>
      )}
    </div>
  );
}

interface Props {
  summary: MapSummary;
  running: boolean;
  onChoose: Choose;
}

/** How efficient the drive is at best, what is missing, and what the numbers rest on. */
export function Summary(props: Props) {
  const { peaks, impossible, sensors } = props.summary;
  return (
    <section class="panel" aria-label="Peak efficiency">
      <div class="map-summary">
        {[...Map.groupBy(peaks, ({ title }) => title)].map(([title, ofKind]) => (
          <Peaks key={title} peaks={ofKind} onChoose={props.onChoose} />
        ))}
        {peaks.length === 0 && (
          <div class="peak">
            <h2>Peak efficiency</h2>
            <p>No point has an efficiency.</p>
          </div>
        )}
        <Reach {...props} />
        <div>
          <h2>Sensors</h2>
          <dl class="facts">
            {sensors.map(({ quantity, source, has_accuracy }) => (
              <div key={quantity}>
                <dt>{quantity}</dt>
                <dd>
                  {source}
                  {!has_accuracy && <span class="muted">, taken as exact</span>}
                </dd>
              </div>
            ))}
          </dl>
        </div>
      </div>
      {impossible > 0 && (
        <Notice tone="warning">
          An efficiency is over 100 % at {counted(impossible, "point")}, so a power reading is wrong. No such
          value counts as a peak.
        </Notice>
      )}
    </section>
  );
}
