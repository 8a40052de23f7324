"""Two Modbus units of pymodbus on loopback, with the framing that the argument names.

Prints its port. When it is sent a line, it prints the different values that were written to unit 1.
"""

import asyncio
import json
import sys

from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient as Client
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

TYPE = Client.DATATYPE
VALUES = [
    (65000, TYPE.UINT16),
    (-1234, TYPE.INT16),
    (0xFEDC00, TYPE.UINT32),
    (-100000, TYPE.INT32),
    (-12.5, TYPE.FLOAT32),
    (0x123400000, TYPE.UINT64),
    (-70000, TYPE.INT64),
    (0.15625, TYPE.FLOAT64),
]
written = {}


async def note(_function, _start, address, _count, _registers, values):
    if values is not None:
        value = (
            Client.convert_from_registers(values, TYPE.INT32)
            if address == 40
            else list(values)
        )
        history = written.setdefault(address, [])
        if history[-1:] != [value]:
            history.append(value)


def unit(number, word_order):
    inputs = [
        word
        for value, kind in VALUES
        for word in Client.convert_to_registers(value, kind, word_order)
    ]
    tables = (
        [SimData(0, values=[False] * 16, datatype=DataType.BITS)],
        [SimData(0, values=[at == 9 for at in range(16)], datatype=DataType.BITS)],
        [SimData(40, values=[0] * 10 + [20], datatype=DataType.REGISTERS)],
        [SimData(0, values=inputs, datatype=DataType.REGISTERS)],
    )
    return SimDevice(number, simdata=tables, action=note)


async def main():
    units = [unit(1, "big"), unit(2, "little")]
    server = ModbusTcpServer(
        units, framer=FramerType(sys.argv[1]), address=("127.0.0.1", 0)
    )
    await server.serve_forever(background=True)
    print(server.transport.sockets[0].getsockname()[1])
    await asyncio.to_thread(sys.stdin.readline)
    print(json.dumps(written))


asyncio.run(main())
