import type { Run } from "../api/types";
import {
  Downloads,
  EVERY_FORMAT,
  type Format,
  formatsWith,
  inFormats,
  useExportButton,
  useTick,
} from "./Downloads";
import { archiveUrl, type ExportQuery, exportUrl } from "./requests";

/** A button, and the menu that it opens on a line of its own. */
export function RunExport({ run }: { run: Run }) {
  const [open, button, popup] = useExportButton();
  const [comma, commaTick] = useTick("Decimal commas in CSV");
  const files = (formats: Format[], table?: ExportQuery["table"]) =>
    inFormats(formats, (format) =>
      exportUrl(run.id, { format: format.name, table, decimal_comma: comma && format.has_decimal_comma }),
    );
  return (
    <>
      {button}
      {open && (
        <div class="export-menu" {...popup}>
          <Downloads
            title="Everything"
            hint="every trace and measurement"
            files={files(formatsWith("every_trace"))}
          />
          <Downloads title="Record" hint="all but the samples" files={files(formatsWith("record"))} />
          {run.measurements.length > 0 && (
            <>
              <Downloads
                title="Measurements"
                hint="one row for each measurement"
                files={files(EVERY_FORMAT, "measurements")}
              />
              <Downloads title="Points" hint="one row for each point" files={files(EVERY_FORMAT, "points")} />
            </>
          )}
          <Downloads title="To move" hint="for another Prony" files={[["Archive", archiveUrl(run.id)]]} />
          {commaTick}
        </div>
      )}
    </>
  );
}
