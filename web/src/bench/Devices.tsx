import type { DeviceStatus } from "../api/types";
import { deviceLabel } from "../format/labels";
import { Badge } from "../ui/Badge";
import { Facts } from "../ui/Facts";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { identityFacts } from "./identity";

/** To the API, a supply is an instrument. */
const isSupply = (device: DeviceStatus) => device.driver === "scpi-supply";

function Condition({ device, live }: { device: DeviceStatus; live: boolean }) {
  if (!live) return <Badge tone="warning">Unknown</Badge>;
  if (!device.connected && !device.problem) return <Badge>Waits for the supply</Badge>;
  if (!device.connected) return <Badge tone="bad">Not connected</Badge>;
  if (isSupply(device))
    return device.enabled ? <Badge tone="active">Output on</Badge> : <Badge>Output off</Badge>;
  if (device.role === "instrument") return <Badge>Connected</Badge>;
  return device.enabled ? <Badge tone="active">Power on</Badge> : <Badge>Power off</Badge>;
}

export function Devices({ devices, live }: { devices: DeviceStatus[]; live: boolean }) {
  return devices.map((device) => (
    <Panel
      key={device.name}
      title={deviceLabel(device)}
      detail={isSupply(device) ? "DC supply" : device.role === "instrument" && "instrument"}
      tools={<Condition device={device} live={live} />}
    >
      <div class="panel-body">
        {live && device.problem && <Notice>{device.problem}</Notice>}
        <Facts
          facts={[
            ...(device.identity ? identityFacts(device.identity) : []),
            ["Driver", device.driver],
            ["Link", device.link],
          ]}
        />
      </div>
    </Panel>
  ));
}
