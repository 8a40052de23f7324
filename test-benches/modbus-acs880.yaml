# An example for real equipment: an ABB ACS880 as the load, on Modbus RTU. The manual is
# docs/devices/modbus.md. It has been tried on a stand-in only, so compare it with your drive's
# firmware manual, and run `prony doctor` and a first spin before you run a plan.
#
# On the drive, set:
#   58.01 Modbus RTU, 58.03 node 1, 58.04 115.2 kbit/s, 58.05 8 even 1, 58.25 ABB Drives
#   58.26 and 58.28 speed, 58.27 and 58.29 torque (the references and the actual values)
#   20.01, 20.06, 22.11 and 26.11 to the embedded fieldbus; 19.11 to its control word's bit 11
#   19.12 speed, 19.14 torque; 23.12 and 23.13 to 0 s, as Prony makes the ramps
#   46.01 3000 rpm and 46.03 100 %
name: modbus-acs880

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

dut: {driver: prony, port: /dev/ttyACM0, baud: 921600}

load:
  driver: modbus
  port: /dev/ttyUSB0              # for Modbus TCP, write tcp://host:502, and no baud or parity
  baud: 115200
  parity: even
  unit: 1
  word_order: low_first           # 58.34
  watchdog: 300 ms                # later than the DUT's; `setup` writes it to the drive
  watchdog_starts_after: 30 s     # after power-up, the drive does not watch the link
  registers:                      # each group is one request
    Command:
      ControlWord: {number: 400001}
      Speed: {number: 400002, type: i16, scale: 0.15 rpm}       # 46.01 / 20000
      Torque: {number: 400003, type: i16, scale: 0.002 Nm}      # the motor's nominal torque / 10000
    Status:
      ReadyToSwitchOn: {number: 400004, bit: 0}
      Operating: {number: 400004, bit: 2}
      Tripped: {number: 400004, bit: 3}
      Speed: {number: 400005, type: i16, scale: 0.15 rpm}
      Torque: {number: 400006, type: i16, scale: 0.002 Nm}
    Fault:                        # parameter g.i is number 400000 + 100 g + i
      Code: {number: 400401, values: {0x3210: DC link overvoltage, 0x6681: Communication loss}}
    DcLink:
      Voltage: {number: 400111, scale: 0.1 V}
    SpeedScaling:
      FullScale: {number: 404601, scale: 1 rpm}
    TorqueScaling:
      FullScale: {number: 404603, scale: 0.1 %}
    LinkLoss:
      Action: {number: 405814, values: {0: None, 1: Fault}}
      Mode: {number: 405815, values: {1: AnyMessage, 2: Commands}}
    LinkLossTime:                 # with 32 bits, g.i is number 420000 + 200 g + 2 i
      Time: {number: 431632, type: u32, scale: 0.1 s}
    Fieldbus:
      Refresh: {number: 405806}
  expect:                         # read before anything is written
    SpeedScaling: {FullScale: 3000 rpm}
    TorqueScaling: {FullScale: 100 %}
  setup:                          # written and read back, and undone when Prony ends
    LinkLoss: {Action: Fault, Mode: Commands}
    LinkLossTime: {Time: watchdog}
  apply_setup:
    Fieldbus: {Refresh: 1}
  channels:
    load_speed: Status.Speed
    load_torque: Status.Torque
    load_dc_link: DcLink.Voltage
  enabled: Status.Operating
  faults: [Status.Tripped, Fault.Code]
  reset_at_start: {signal: Fault.Code, is: Communication loss}  # it trips whenever it has no host
  receive:
    Status: {every: 10 ms}
    Fault: {every: 100 ms, timeout: 400 ms}
    DcLink: {every: 100 ms, timeout: 400 ms}
  send:
    Command: {every: 40 ms}
  commands:
    off:                          # OFF2, which coasts; 0x047E would brake the shaft to rest
      Command: {ControlWord: 0x047C, Speed: 0, Torque: 0}
    switch_on:
      - send: {Command: {ControlWord: 0x047E}}
        until: Status.ReadyToSwitchOn
    speed:
      Command: {ControlWord: 0x047F, Speed: setpoint}
    torque:
      Command: {ControlWord: 0x0C7F, Torque: setpoint}
    reset:
      Command: {ControlWord: 0x04FC}
