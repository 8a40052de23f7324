# An example for real equipment: two Cascadia Motion (Rinehart) inverters, back to back on one CAN
# bus. docs/devices/inverters.md says what to set on them. Tried on stand-ins only.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: cascadia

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
  file: cascadia.dbc
  watchdog: 180 ms                # its CAN timeout, which counts in steps of 3 ms
  channels:
    speed: MotorPosition.Speed
    torque: TorqueAndTimer.Torque
    id: Flux.Id
    iq: Flux.Iq
    u_dc: Voltages.DcBusVoltage
    winding_temp: Temperatures3.MotorTemperature
  enabled: InternalStates.Enabled
  faults: [FaultCodes.PostFaults, FaultCodes.RunFaults]
  reset_at_start:                 # its timeout expires whenever Prony is not connected
    - {signal: FaultCodes.RunFaults, is: Command message lost}
    - {signal: FaultCodes.PostFaults, is: 0}
  receive:
    Temperatures3: {timeout: 500 ms}
  send:
    Command: {every: 10 ms, counter: Counter}
  commands:
    off:
      Command: {Enable: 0, Torque: 0, Speed: 0, SpeedMode: 0, Direction: Forward}
    switch_on:                    # the new direction first, until the lock-out is lifted
      - send: {Command: {Enable: 0}}
        until: {signal: InternalStates.Lockout, is: 0}
        for: 10 ms
    # A change of direction while enabled locks it out, so Prony switches it off to reverse.
    torque:
      Command:
        Enable: 1
        Torque: {setpoint: magnitude}
        Direction: {positive: Forward, negative: Reverse}
    speed:
      Command:
        Enable: 1
        SpeedMode: 1
        Speed: {setpoint: magnitude}
        Direction: {positive: Forward, negative: Reverse}
    reset:
      ParameterCommand: {Address: FaultClear, Write: 1, Data: 0}

# A load must not let go when its setpoint changes sign. So it stays in Forward and gets signed
# setpoints, which needs its regen fade speed set to 0.
load:
  driver: dbc
  bus: can
  file: cascadia.dbc
  watchdog: 222 ms                # later than the DUT's, so that the load lets go last
  channels:
    load_speed: LoadMotorPosition.Speed
    load_torque: LoadTorqueAndTimer.Torque
  enabled: LoadInternalStates.Enabled
  faults: [LoadFaultCodes.PostFaults, LoadFaultCodes.RunFaults]
  reset_at_start:
    - {signal: LoadFaultCodes.RunFaults, is: Command message lost}
    - {signal: LoadFaultCodes.PostFaults, is: 0}
  send:
    LoadCommand: {every: 10 ms, counter: Counter}
  commands:
    off:
      LoadCommand: {Enable: 0, Torque: 0, Speed: 0, SpeedMode: 0, Direction: Forward}
    switch_on:
      - send: {LoadCommand: {Enable: 0}}
        until: {signal: LoadInternalStates.Lockout, is: 0}
    torque:
      LoadCommand: {Enable: 1, Torque: setpoint}
    speed:
      LoadCommand: {Enable: 1, SpeedMode: 1, Speed: setpoint}
    reset:
      LoadParameterCommand: {Address: FaultClear, Write: 1, Data: 0}

interlocks:
  - {channel: winding_temp, max: 120 °C}
