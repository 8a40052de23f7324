# An example for real equipment: a Keysight RP7900 feeds the DUT's DC link. It has been tried on a
# twin only. Change the ports, the limits and the set-up. The manual is docs/devices/supply.md.
name: supply-keysight-rp

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}   # also the voltages that a plan may set
  ramp: 4000 rpm/s

dut:
  driver: prony
  port: {usb: {vendor: 0x0483, product: 0x5740}}
  baud: 921600

supply:
  driver: scpi
  port: tcp://supply.lab:5025   # or vxi11://supply.lab/inst0
  identity: RP79                # a part of its answer to *IDN?
  voltage: 560 V                # at the start of every run
  coast_down: 40 s              # the longest that the shaft turns by itself, from its speed limit
  setup:                        # nothing here may switch the output or set the voltage
    - VOLT:PROT 670             # above the bench's limit, below what the inverter bears
    - VOLT:SLEW 1000            # V/s
    - CURR:LIM 15
    - CURR:LIM:NEG -15          # without this, a braking machine charges the link
  confirm:
    "FUNC?": VOLT               # set voltage priority by hand: changing it switches the output off
  commands:
    voltage: "VOLT {volts}"
    on: OUTP ON
    off: OUTP OFF
    reset: OUTP:PROT:CLE        # this would switch the output back on, so Prony sends `off` first
    leave: OUTP:PROT:WDOG OFF   # when Prony ends with the output off
  queries:
    output: "OUTP?"             # says 1 also while a protection has shut the output down
    protection: {query: "STAT:QUES:COND?", mask: 0x0A3F}    # unconfirmed: check the bits
    setpoint: "VOLT?"
    voltage: "MEAS:VOLT?"
    current: "MEAS:CURR?"
    error: "SYST:ERR?"
  watchdog:
    time: 60 s                  # later than the drives' stop and `coast_down` together
    set: ["OUTP:PROT:WDOG:DEL {seconds}", OUTP:PROT:WDOG ON]
    query: "OUTP:PROT:WDOG:DEL?"
    armed: "OUTP:PROT:WDOG?"
