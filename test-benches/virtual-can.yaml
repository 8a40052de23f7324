# As `virtual`, but the DUT and the load share one CAN bus behind one adapter.
name: virtual-can

limits:                         # passing one of these stops the bench
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A                 # peak
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s              # the steepest that a plan may ask for
ramp: 2000 rpm/s                # for a load speed step that names none
stop: {ramp: 3000 rpm/s, free_shaft: brake}

buses:
  dyno:                         # CAN, through an SLCAN adapter
    port: simulated
    baud: 3000000
    bitrate: 1000 kbit/s

dut:
  driver: prony
  bus: dyno
  node: 1

load:
  driver: cia402
  bus: dyno
  node: 2
  velocity_unit: 0.01 rpm       # one count of 0x60FF and 0x606C
  rated_torque_unit: 1 mNm      # one count of 0x6076
  inputs:
    shaft_torque: {object: 0x2200, scale: 1 mNm}    # the transducer, on an analogue input

accuracy: {p_elec: 0.05 %, id: 50 mA, iq: 0.06 %, shaft_torque: {of_reading: 0.06 %, plus: 1 mNm}}

simulation:
  dc_link: 571.577 V            # 330 V × √3
  machine:                      # from the paper
    resistance: 0.92 Ω
    inductance_d: 4.8 mH
    inductance_q: 7.2 mH
    flux: 0.334 Vs
    pole_pairs: 3
    iron_loss: 1.27 A/Vs
  shaft:                        # assumed: the paper gives none of these
    dut_inertia: 0.002 kg·m²
    load_inertia: 0.048 kg·m²
    friction: 0.05 Nm
    damping: 0.0005 Nm·s/rad
  sensors:                      # assumed
    current_noise: 10 mA
    current_step: 10 mA         # 12 bits over ±20 A
    encoder_counts: 131072
    dc_link_noise: 0.2 V
    torque_noise: 0.02 Nm
  load: speed_loop
