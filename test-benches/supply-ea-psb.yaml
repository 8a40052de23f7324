# An example for real equipment: an EA PSB 10000 feeds the DUT's DC link. It has been tried on a
# twin only. Change the ports, the limits and the set-up. The manual is docs/devices/supply.md.
name: supply-ea-psb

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
  port: tcp://supply.lab:5025   # or its USB port, with any `baud`
  identity: PSB 10              # a part of its answer to *IDN?
  voltage: 560 V                # at the start of every run
  coast_down: 40 s              # the longest that the shaft turns by itself, from its speed limit
  rate: 20 Hz
  setup:                        # nothing here may switch the output or set the voltage
    - SYST:LOCK ON              # it takes no setting without the remote lock
    - VOLT:PROT 670             # above the bench's limit, below what the inverter bears
    - CURR 15
    - POW 8000
    - SINK:CURR 15              # without these two, a braking machine charges the link
    - SINK:POW 8000
    - POW:STAG:AFT:REM OFF      # without this, its watchdog leaves the output on
  confirm:
    "SYST:LOCK:OWNER?": REMOTE
    "POW:STAG:AFT:REM?": "OFF"
  commands:
    voltage: "VOLT {volts}"
    on: OUTP ON
    off: OUTP OFF
    leave: [SYST:COMM:MON:ACT OFF, SYST:LOCK OFF]   # when Prony ends with the output off
  queries:
    output: "OUTP?"
    setpoint: "VOLT?"
    voltage: {query: "MEAS:ARR?", position: 1}
    current: {query: "MEAS:ARR?", position: 2}      # must be negative while it sinks
    error: "SYST:ERR?"
  watchdog:
    time: 60 s                  # later than the drives' stop and `coast_down` together
    set: ["SYST:COMM:MON:TIM {seconds}", SYST:COMM:MON:ACT ON]
    query: "SYST:COMM:MON:TIM?"
    armed: "SYST:COMM:MON:ACT?"
