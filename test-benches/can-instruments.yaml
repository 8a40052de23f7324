# An example to adapt: a made-up torque transducer and thermocouple module, each known by a DBC
# file, on the load's CAN bus. The manual is docs/devices/inverters.md. Tried on stand-ins only.
# To try it on those, write `simulated` as both ports, and add the line `simulation: {}`.
name: can-instruments

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s}

dut:
  driver: prony
  port: /dev/ttyUSB0
  baud: 921600

load:                             # cia402-epos4.yaml explains these keys
  driver: cia402
  bus: can
  node: 2
  velocity_unit: 0.01 rpm
  rated_torque_unit: 1 mNm

instruments:
  transducer:
    driver: dbc
    bus: can
    file: torque-transducer.dbc
    listen_first: false           # it is silent until it is asked to measure
    send:
      Control: {every: 200 ms, constants: {Measure: 1}}
    channels:
      shaft_torque: Measurement.Torque
    faults: [Measurement.RotorSignalLost, Measurement.Overload]
    receive:
      Measurement: {counter: Counter}
  thermocouples:
    driver: dbc
    bus: can
    file: thermocouples.dbc
    channels:                     # an open input reads -3276.8 °C, which is under any maximum
      stator_temp: {signal: Temperatures.Input1, invalid: Open}
      housing_temp: {signal: Temperatures.Input2, invalid: Open}
      air_temp: {signal: Temperatures.Input3, invalid: Open}
    receive:
      Temperatures: {timeout: 1.2 s}                        # it reports twice a second

interlocks:
  - {channel: stator_temp, max: 120 °C}
