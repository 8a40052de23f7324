# An example for real equipment: a Yokogawa WT power analyser between the inverter and the machine.
# It has been tried on a twin only. Change the ports, the limits and the items.
# The manual is docs/devices/scpi.md.
name: scpi-analyser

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
    port: vxi11://analyser.lab/inst0    # a WT has no raw socket; for RS-232, give a port and `baud`
    identity: YOKOGAWA,WT       # a part of its answer to *IDN?
    setup:                      # sent at every connection; item names differ by model
      - "*CLS"
      - ":COMM:HEAD OFF"
      - ":RATE 100MS"
      - ":NUM:FORM ASC"
      - ":NUM:NORM:NUM 4"
      - ":NUM:NORM:ITEM1 U,SIGMA"
      - ":NUM:NORM:ITEM2 I,SIGMA"
      - ":NUM:NORM:ITEM3 P,SIGMA"
      - ":NUM:NORM:ITEM4 LAMBDA,SIGMA"
      - ":STAT:FILT1 FALL"
    error_query: ":STAT:ERR?"   # refuses a set-up that the analyser did not take
    fresh: {query: ":STAT:EESR?", bit: 0}
    query: ":NUM:NORM:VAL?"
    rate: 10 Hz                 # as :RATE above
    channels:
      u_rms: {position: 1, unit: V}
      i_rms: {position: 2, unit: A}
      p_elec: {position: 3, unit: W}                # replaces the power derived from the DUT
      power_factor: {position: 4, optional: true}   # there is none at standstill
