"""python-can on a serial line: prints each frame, and answers with a remote frame and its mirror."""

import can
from can_support import null_modem, slcan, tell


def main() -> None:
    ours, theirs = null_modem()
    with slcan(ours) as bus:
        tell(theirs)
        for frame in bus:
            identifier, extended = frame.arbitration_id, frame.is_extended_id
            kinds = {
                (False, False): "Classic",
                (True, False): "Fd",
                (True, True): "FdFast",
            }
            kind = kinds[frame.is_fd, frame.bitrate_switch]
            tell([identifier, extended, kind, list(frame.data)])
            address = {"arbitration_id": identifier ^ 1, "is_extended_id": extended}
            bus.send(can.Message(**address, is_remote_frame=True))
            fd = {"is_fd": frame.is_fd, "bitrate_switch": frame.bitrate_switch}
            bus.send(can.Message(**address, **fd, data=frame.data[::-1]))


if __name__ == "__main__":
    main()
