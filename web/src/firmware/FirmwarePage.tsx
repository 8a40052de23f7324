import { useState } from "preact/hooks";
import { ViewerNotice } from "../access/operator";
import type { BenchView } from "../api/types";
import { HelpLink } from "../help/HelpLink";
import { feed } from "../live/feed";
import { Link } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { useTitle } from "../ui/use-title";
import { AddImage } from "./AddImage";
import { Controllers } from "./Controllers";
import "./firmware.css";
import { ImageCard } from "./ImageCard";
import { useImages } from "./use-images";

function flashingOn({ image_board, virtual }: BenchView): string {
  if (image_board !== null) return `this bench takes images for board ${image_board}`;
  return virtual ? "this bench's DUT takes no images" : "this bench cannot flash: its file has no dut.flash";
}

export function FirmwarePage() {
  useTitle("Firmware");
  const bench = feed.lastSeen.value;
  const [revision, setRevision] = useState(0);
  const library = useImages(revision);
  const images = library.data ?? [];
  const { visible, pager } = usePaging(images);
  const reload = () => setRevision((last) => last + 1);

  return (
    <div class="column">
      <div class="page-head">
        <h1>Firmware</h1>
        <span class="muted">
          Choose one when you start a <Link to="/plans">plan</Link> or arm manual control.
        </span>
      </div>
      <ViewerNotice cannot="change the library" />
      <div class="firmware-columns">
        <div class="column">
          <AddImage known={images} onAdded={reload} />
          {bench && <Controllers bench={bench} />}
        </div>
        <Panel title="Library" detail={bench && flashingOn(bench)}>
          <LoadState of={library} />
          {library.data?.length === 0 && (
            <p class="empty">
              No images yet. In Prony's source folder, <code>scripts/build-firmware</code> builds one for each
              controller in <code>target/firmware</code>.<br />
              For a board of your own, see <HelpLink topic="porting">Porting</HelpLink>.
            </p>
          )}
          <ul class="images">
            {visible.map((image) => (
              <ImageCard key={image.sha256} image={image} bench={bench} onChanged={reload} />
            ))}
          </ul>
          {pager}
        </Panel>
      </div>
    </div>
  );
}
