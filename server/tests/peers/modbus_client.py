"""pymodbus as the host of the ACS880's twin on a serial port, and of the LabJack's on loopback."""

import json
import sys

from pymodbus.client import ModbusSerialClient, ModbusTcpClient

UNIT = {"device_id": 5}
drive = ModbusSerialClient(sys.argv[1], baudrate=115200, timeout=20)
labjack = ModbusTcpClient("127.0.0.1", port=int(sys.argv[2]), timeout=20)
TYPE = drive.DATATYPE


def read(client, address, kind=TYPE.UINT16, word_order="big"):
    answer = client.read_holding_registers(address, count=kind.value[1], **UNIT)
    if answer.isError():
        return answer.exception_code
    return client.convert_from_registers(answer.registers, kind, word_order)


def until(address, kind, wanted):
    for _ in range(2000):
        if (value := read(drive, address, kind)) == wanted:
            break
    return value


seen = {"fault": read(drive, 400)}
drive.write_registers(
    31631, drive.convert_to_registers(6000, TYPE.UINT32, "little"), **UNIT
)
drive.write_register(5805, 1, **UNIT)
seen["loss_time"] = read(drive, 31631, TYPE.UINT32, "little")
drive.write_register(0, 0x04FE, **UNIT)
drive.write_registers(
    0, [0x047F, *drive.convert_to_registers(-2000, TYPE.INT16)], **UNIT
)
seen["status"] = until(3, TYPE.UINT16, 0x237)
seen["speed"] = until(4, TYPE.INT16, -2000)
seen["no_such"] = read(drive, 9)
seen["no_coils"] = drive.read_coils(0, **UNIT).exception_code

seen["product"] = read(labjack, 60000, TYPE.FLOAT32)
seen["unset"] = read(labjack, 7004, TYPE.FLOAT32)
labjack.write_registers(9004, labjack.convert_to_registers(22, TYPE.UINT32), **UNIT)
seen["temperature"] = round(read(labjack, 7004, TYPE.FLOAT32))
print(json.dumps(seen))
