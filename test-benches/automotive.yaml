# An example to adapt: two made-up traction inverters whose frames all have a rolling counter and a
# checksum. The manual is docs/devices/inverters.md. Tried on stand-ins only.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: automotive

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s}

dut:
  driver: dbc
  bus: can
  file: automotive.dbc
  watchdog: 180 ms
  channels:
    speed: Motion.Speed
    torque: Motion.Torque
    iq: Motion.CurrentQ
    u_dc: Status.DcLinkVoltage
    winding_temp: Status.WindingTemperature
  enabled: {signal: Status.State, is: [TorqueControl, SpeedControl]}
  faults: [Status.FaultCode]
  receive:                        # a frame with a wrong checksum or an old counter is ignored
    Status: {counter: Counter, checksum: {signal: Checksum, kind: sum, add: 128}}
    Motion: {counter: Counter, checksum: {signal: Checksum, kind: crc8_autosar}}
  send:
    Command:                      # `before` is its data ID, which counts but is not sent
      every: 10 ms
      counter: Counter
      checksum: {signal: Checksum, kind: crc8_sae_j1850, before: [0x2A, 0x01]}
  commands:
    off:
      Command: {Mode: Standby, TorqueRequest: 0, SpeedRequest: 0}
    switch_on:                    # it must have had a standby, and trusts no counter at first sight
      - send: {Command: {Mode: Standby}}
        until: {signal: Status.State, is: Ready}
    torque:
      Command: {Mode: Torque, TorqueRequest: setpoint}
    speed:
      Command: {Mode: Speed, SpeedRequest: setpoint}
    reset:
      Command: {FaultReset: 1}

load:
  driver: dbc
  bus: can
  file: automotive.dbc
  watchdog: 220 ms                # later than the DUT's, so that the load lets go last
  channels:
    load_speed: LoadMotion.Speed
    load_torque: LoadMotion.Torque
  enabled: {signal: LoadStatus.State, is: [TorqueControl, SpeedControl]}
  faults: [LoadStatus.FaultCode]
  receive:
    LoadStatus: {counter: Counter, checksum: {signal: Checksum, kind: sum, add: 128}}
    LoadMotion: {counter: Counter, checksum: {signal: Checksum, kind: crc8_autosar}}
  send:
    LoadCommand:
      every: 10 ms
      counter: Counter
      checksum: {signal: Checksum, kind: crc8_sae_j1850, before: [0x2A, 0x01]}
  commands:
    off:
      LoadCommand: {Mode: Standby, TorqueRequest: 0, SpeedRequest: 0}
    switch_on:
      - send: {LoadCommand: {Mode: Standby}}
        until: {signal: LoadStatus.State, is: Ready}
    torque:
      LoadCommand: {Mode: Torque, TorqueRequest: setpoint}
    speed:
      LoadCommand: {Mode: Speed, SpeedRequest: setpoint}
    reset:
      LoadCommand: {FaultReset: 1}

interlocks:
  - {channel: iq, min: -12 A, max: 12 A}                    # `limits.current` would need `id` too
  - {channel: winding_temp, max: 120 °C}
