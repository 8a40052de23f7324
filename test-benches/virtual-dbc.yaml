# The paper's machine behind a third-party style inverter, against a Magtrol brake, with a power
# analyser. dbc-inverters.yaml, magtrol-brake.yaml and scpi-analyser.yaml explain
# the three sections.
name: virtual-dbc

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s
ramp: 1500 rpm/s
stop: {ramp: 1500 rpm/s}          # 8 Nm on this shaft

interlocks:
  - {channel: winding_temp, max: 120 °C}

buses:
  can: {port: simulated, baud: 921600, bitrate: 500 kbit/s}

dut:
  driver: dbc
  bus: can
  file: virtual-inverter.dbc
  watchdog: 180 ms
  channels:
    speed: Motion.Speed
    torque: Motion.Torque
    u_dc: Status.DcLinkVoltage
    id: Electrical.CurrentD
    iq: Electrical.CurrentQ
    winding_temp: Health.WindingTemperature
  enabled: {signal: Status.State, is: [TorqueControl, SpeedControl]}
  faults:
    - Status.FaultCode
  receive:
    Status: {counter: Counter}
    Motion: {counter: Counter}
  send:
    Command: {every: 10 ms, counter: Counter, constants: {SpeedLimit: 3100 rpm}}
  commands:
    off:
      Command: {Enable: 0, Mode: Standby, TorqueRequest: 0, SpeedRequest: 0}
    torque:
      Command: {Enable: 1, Mode: Torque, TorqueRequest: setpoint}
    speed:
      Command: {Enable: 1, Mode: Speed, SpeedRequest: setpoint}
    reset:
      Command: {FaultReset: 1}

load:
  driver: magtrol
  model: DSP6001
  port: simulated
  baud: 19200
  torque_unit: Nm
  accept_no_watchdog: true        # a brake that keeps its last command can only slow the shaft

instruments:
  analyser:
    driver: scpi
    port: simulated-tcp
    identity: WT
    setup:
      - "*CLS"
      - ":COMM:HEAD OFF"
      - ":RATE 100MS"
      - ":NUM:FORM ASC"
      - ":NUM:NORM:NUM 3"
      - ":NUM:NORM:ITEM1 U,SIGMA"
      - ":NUM:NORM:ITEM2 I,SIGMA"
      - ":NUM:NORM:ITEM3 P,SIGMA"
      - ":STAT:FILT1 FALL"
    error_query: ":STAT:ERR?"
    fresh: {query: ":STAT:EESR?", bit: 0}
    query: ":NUM:NORM:VAL?"
    rate: 10 Hz
    channels:
      u_rms: {position: 1, unit: V}
      i_rms: {position: 2, unit: A}
      p_elec: {position: 3, unit: W}

machine:                          # for the split of the losses
  resistance: 0.92 Ω
  inductance_d: 4.8 mH
  inductance_q: 7.2 mH
  flux: 0.334 Vs
  pole_pairs: 3
  iron_loss: 1.27 A/Vs

accuracy:                         # as data sheets give it
  shaft_torque: {of_range: 0.1 %, range: 20 Nm}
  speed: 1 rpm
  p_elec: {of_reading: 0.1 %, of_range: 0.05 %, range: 3 kW}
  current: {of_reading: 1 %, plus: 50 mA}

simulation:                       # the paper's machine, on the shaft of the `virtual` bench
  sensors:
    current_noise: 10 mA
    current_step: 10 mA
    encoder_counts: 131072
    dc_link_noise: 0.2 V
    torque_noise: 0.02 Nm
    power_noise: 0.2 W
