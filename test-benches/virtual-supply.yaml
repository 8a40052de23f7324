# The `virtual` bench with a programmable DC supply, which also measures the DC power.
# supply-ea-psb.yaml explains its section.
name: virtual-supply

limits:                         # passing one of these stops the bench
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A                 # peak
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s              # the steepest that a plan may ask for
ramp: 2000 rpm/s                # for a load speed step that names none
stop: {ramp: 3000 rpm/s, free_shaft: brake}

dut:
  driver: prony
  port: simulated
  baud: 921600

buses:
  dyno:                         # CAN, through an SLCAN adapter
    port: simulated
    baud: 921600
    bitrate: 500 kbit/s

load:
  driver: cia402
  bus: dyno
  node: 2
  velocity_unit: 0.01 rpm       # one count of 0x60FF and 0x606C
  rated_torque_unit: 1 mNm      # one count of 0x6076
  inputs:
    shaft_torque: {object: 0x2200, scale: 1 mNm}    # the transducer, on an analogue input

supply:
  driver: scpi
  port: simulated-tcp
  identity: PSB 10
  voltage: 560 V
  coast_down: 40 s
  rate: 20 Hz
  setup:
    - SYST:LOCK ON
    - VOLT:PROT 670
    - CURR 15
    - POW 8000
    - SINK:CURR 15
    - SINK:POW 8000
    - POW:STAG:AFT:REM OFF
  confirm:
    "SYST:LOCK:OWNER?": REMOTE
    "POW:STAG:AFT:REM?": "OFF"
  commands:
    voltage: "VOLT {volts}"
    on: OUTP ON
    off: OUTP OFF
    leave: [SYST:COMM:MON:ACT OFF, SYST:LOCK OFF]
  queries:
    output: "OUTP?"
    setpoint: "VOLT?"
    voltage: {query: "MEAS:ARR?", position: 1}
    current: {query: "MEAS:ARR?", position: 2}
    error: "SYST:ERR?"
  watchdog:
    time: 60 s
    set: ["SYST:COMM:MON:TIM {seconds}", SYST:COMM:MON:ACT ON]
    query: "SYST:COMM:MON:TIM?"
    armed: "SYST:COMM:MON:ACT?"

accuracy:                       # Currents and torque are sampled in step with the periods, which
  p_elec: 0.05 %                # misses their ripple. These limits hold up to 2400 rpm: the error
  id: 50 mA                     # grows with the square of the speed.
  iq: 0.06 %
  shaft_torque: {of_reading: 0.06 %, plus: 1 mNm}
  u_supply: {step: 10 mV}
  i_supply: {step: 1 mA}

simulation:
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
