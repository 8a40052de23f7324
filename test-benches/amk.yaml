# An example for real equipment: an inverter of AMK's racing kit as the DUT, and a CiA 402 drive as
# the load. docs/devices/inverters.md says what to set on it. Tried on stand-ins only.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: amk

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s}

dut:                              # its fixed messages have no DC link voltage
  driver: dbc
  bus: can
  file: amk.dbc
  watchdog: 50 ms
  channels:
    speed: ActualValues1.Velocity
    torque: {signal: ActualValues1.TorqueCurrent, scale: 1.503 Nm}  # the motor's torque constant
    id: ActualValues1.MagnetizingCurrent
    iq: ActualValues1.TorqueCurrent
    winding_temp: ActualValues2.MotorTemperature
  enabled: ActualValues1.QuitInverterOn
  faults: [ActualValues2.ErrorInfo, ActualValues1.Error]
  reset_at_start: {signal: ActualValues2.ErrorInfo, is: Communication}
  send:
    Setpoints1: {every: 5 ms}
  commands:
    off:                          # the speed and both torque limits are zero too
      Setpoints1: {DcOn: 0, Enable: 0, InverterOn: 0}
    switch_on:                    # it starts only while both limits are zero
      - send: {Setpoints1: {DcOn: 1}}
        until: [ActualValues1.SystemReady, ActualValues1.QuitDcOn]
        within: 2 s
      - send: {Setpoints1: {DcOn: 1, Enable: 1, InverterOn: 1}}
        until: ActualValues1.QuitInverterOn
        within: 2 s
    switch_off:                   # the limits first, then the controller, and the DC link last
      - send: {Setpoints1: {DcOn: 1, Enable: 1, InverterOn: 1}}
        for: 5 ms
      - send: {Setpoints1: {DcOn: 1}}
        until: {signal: ActualValues1.QuitInverterOn, is: 0}
        within: 500 ms
    # It has only a speed loop. A target that it cannot reach keeps the torque at a limit.
    torque:
      Setpoints1:
        DcOn: 1
        Enable: 1
        InverterOn: 1
        TargetVelocity: {positive: 3100 rpm, negative: -3100 rpm}       # just past `limits.speed`
        TorqueLimitPositive: {setpoint: magnitude, scale: 0.098 Nm}     # 1 % of the nominal torque
        TorqueLimitNegative: {setpoint: magnitude, scale: -0.098 Nm}
    speed:
      Setpoints1:
        DcOn: 1
        Enable: 1
        InverterOn: 1
        TargetVelocity: setpoint
        TorqueLimitPositive: 100  # percent; keep these within `limits.torque`
        TorqueLimitNegative: -100
    reset:
      Setpoints1: {ErrorReset: 1}

load:                             # cia402-epos4.yaml explains these keys
  driver: cia402
  bus: can
  node: 2
  velocity_unit: 0.01 rpm
  rated_torque_unit: 1 mNm

interlocks:
  - {channel: winding_temp, max: 120 °C}
