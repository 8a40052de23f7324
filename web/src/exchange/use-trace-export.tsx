import type { TimeRange } from "../plot/range";
import { Downloads, EVERY_FORMAT, inFormats, useExportButton, useTick } from "./Downloads";
import { exportUrl } from "./requests";

/** A button for a trace's title bar, and the menu that it opens. */
export function useTraceExport(runId: number, trace: number, shown: string[], zoom: TimeRange | null) {
  const [open, button, popup] = useExportButton();
  const [onlyShown, shownTick] = useTick("Only the channels shown");
  const [onlyZoomed, zoomTick] = useTick("Only the time shown");
  const [comma, commaTick] = useTick("Decimal commas in CSV");
  const files = inFormats(EVERY_FORMAT, (format) =>
    exportUrl(runId, {
      format: format.name,
      trace,
      ...(onlyShown && { channels: shown.join() }),
      ...(onlyZoomed && zoom && { from_s: zoom.fromS, to_s: zoom.toS }),
      decimal_comma: comma && format.has_decimal_comma,
    }),
  );
  const row = open && (
    <div class="export-menu" {...popup}>
      <Downloads title="Samples" files={files} />
      <div class="choices">
        {shownTick}
        {zoomTick}
        {commaTick}
      </div>
    </div>
  );
  return { button, row };
}
