# An example for real equipment: a VESC as the DUT, and a CiA 402 drive as the load.
# docs/devices/inverters.md says what to set on the VESC. Tried on stand-ins only, not on a VESC.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: vesc

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s}

dut:                              # it reports neither its state nor its faults
  driver: dbc
  bus: can
  file: vesc.dbc
  watchdog: 180 ms                # its app's timeout, with a timeout brake current of 0
  newest_frame_wins: true         # so `off` must not send a speed, which would brake the shaft
  channels:
    speed: {signal: Status1.Erpm, scale: 0.333333 rpm}      # 1 over the pole pairs
    # This is positive whenever it motors, even backwards, so it cannot serve as `torque` or `iq`.
    motor_current: Status1.Current
    u_dc: Status5.InputVoltage
    winding_temp: Status4.MotorTemperature
  send:
    SetCurrent: {every: 10 ms}
    SetRpm: {every: 10 ms}
  commands:
    off:                          # zero current releases the motor
      SetCurrent: {Current: 0}
    torque:                       # the scale is 1.5 times the pole pairs times the flux linkage
      SetCurrent: {Current: {setpoint: signed, scale: 1.503 Nm}}
    speed:
      SetRpm: {Erpm: {setpoint: signed, scale: 0.333333 rpm}}

load:                             # cia402-epos4.yaml explains these keys
  driver: cia402
  bus: can
  node: 2
  velocity_unit: 0.01 rpm
  rated_torque_unit: 1 mNm

interlocks:
  - {channel: motor_current, min: -12 A, max: 12 A}         # in place of `limits.current`
  - {channel: winding_temp, max: 120 °C}
