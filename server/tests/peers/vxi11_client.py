"""Reads the virtual power analyser through PyVISA-py's portmapper and VXI-11 clients."""

import json
import sys
import time

import pyvisa
from pyvisa_py.protocols import rpc


def main(portmapper_port: int) -> None:
    # A resource name can only name the core channel's port, which would skip the portmapper.
    rpc.PMAP_PORT = portmapper_port
    analyser = pyvisa.ResourceManager("@py").open_resource(
        "TCPIP::127.0.0.1::inst0::INSTR",
        read_termination="\n",
        timeout=10_000,
        open_timeout=10_000,
    )
    analyser.clear()
    identity = analyser.query("*IDN?")
    analyser.write(":NUM:NORM:NUM 3;ITEM1 U,1;ITEM2 FU,1;ITEM3 U,4;:STAT:FILT1 FALL")
    # The second update lies wholly after the start.
    updates, deadline = 0, time.monotonic() + 30
    while updates < 2 and time.monotonic() < deadline:
        updates += int(analyser.query(":STAT:EESR?")) & 1
    values = analyser.query_ascii_values(":NUM:NORM:VAL?")
    error = analyser.query(":STAT:ERR?")

    analyser.timeout = 50
    try:
        analyser.read()
        times_out = False
    except pyvisa.VisaIOError as refusal:
        times_out = refusal.error_code == pyvisa.constants.StatusCode.error_timeout
    analyser.close()
    found = {
        "identity": identity,
        "values": values,
        "times_out": times_out,
        "error": error,
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(int(sys.argv[1]))
