# An example to adapt: the made-up inverters of automotive.yaml, on CAN FD. The manual is
# docs/devices/inverters.md. Tried on stand-ins only.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: automotive-fd

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:                            # the adapter must have CAN FD, as a CANable 2 does
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s, data_bitrate: 2 Mbit/s}

dut:
  driver: dbc
  bus: can
  file: automotive-fd.dbc         # its messages have 12 and 16 bytes
  watchdog: 180 ms
  channels:
    speed: Report.Speed
    torque: Report.Torque
    iq: Report.CurrentQ
    u_dc: Report.DcLinkVoltage
    winding_temp: Report.WindingTemperature
  enabled: {signal: Report.State, is: [TorqueControl, SpeedControl]}
  faults: [Report.FaultCode]
  receive:
    Report: {counter: Counter, checksum: {signal: Checksum, kind: crc16_ccitt_false}}
  send:
    Command:                      # `after` is its data ID, which counts but is not sent
      every: 10 ms
      counter: Counter
      checksum: {signal: Checksum, kind: crc16_ccitt_false, after: [0x2A, 0x01]}
  commands:
    off:
      Command: {Mode: Standby, TorqueRequest: 0, SpeedRequest: 0}
    switch_on:                    # it must have had a standby, and trusts no counter at first sight
      - send: {Command: {Mode: Standby}}
        until: {signal: Report.State, is: Ready}
    torque:
      Command: {Mode: Torque, TorqueRequest: setpoint}
    speed:
      Command: {Mode: Speed, SpeedRequest: setpoint}
    reset:
      Command: {FaultReset: 1}

load:
  driver: dbc
  bus: can
  file: automotive-fd.dbc
  watchdog: 220 ms                # later than the DUT's, so that the load lets go last
  channels:
    load_speed: LoadReport.Speed
    load_torque: LoadReport.Torque
  enabled: {signal: LoadReport.State, is: [TorqueControl, SpeedControl]}
  faults: [LoadReport.FaultCode]
  receive:
    LoadReport: {counter: Counter, checksum: {signal: Checksum, kind: crc16_ccitt_false}}
  send:
    LoadCommand:
      every: 10 ms
      counter: Counter
      checksum: {signal: Checksum, kind: crc16_ccitt_false, after: [0x2A, 0x01]}
  commands:
    off:
      LoadCommand: {Mode: Standby, TorqueRequest: 0, SpeedRequest: 0}
    switch_on:
      - send: {LoadCommand: {Mode: Standby}}
        until: {signal: LoadReport.State, is: Ready}
    torque:
      LoadCommand: {Mode: Torque, TorqueRequest: setpoint}
    speed:
      LoadCommand: {Mode: Speed, SpeedRequest: setpoint}
    reset:
      LoadCommand: {FaultReset: 1}

interlocks:
  - {channel: iq, min: -12 A, max: 12 A}                    # `limits.current` would need `id` too
  - {channel: winding_temp, max: 120 °C}
