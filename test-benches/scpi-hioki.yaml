# An example for real equipment: a Hioki PW3337 power meter between the inverter and the machine.
# It has been tried on a twin only. Change the ports, the limits and the items, and set the wiring
# and the ranges on the meter. The manual is docs/devices/scpi.md.
name: scpi-hioki

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

dut:
  driver: prony
  port: {usb: {vendor: 0x0483, product: 0x5740}}
  baud: 921600

instruments:
  analyser:
    driver: scpi
    port: tcp://meter.lab:3300  # a raw socket; 3300 is unconfirmed, and a PW8001 has 23
    line_end: CRLF
    identity: HIOKI,PW33
    setup:
      - "*CLS"
      - ":HEAD ON"              # each value then comes with its name, which must not change
    error_query: "*ESR?"
    query: ":MEAS? U0,I0,P0,PF0"    # 0 is the sum of the channels; item names differ by model
    rate: 5 Hz                  # the meter's update rate
    channels:                   # its codes for "no value", such as +777.77E+9, need no `invalid`
      u_rms: {position: 1, unit: V}
      i_rms: {position: 2, unit: A}
      p_elec: {position: 3, unit: W}                # replaces the power derived from the DUT
      power_factor: {position: 4, optional: true}   # there is none at standstill
