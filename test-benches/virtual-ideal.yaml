# The bench of virtual.yaml without noise, quantisation or friction, and with the speed held
# rigidly: for comparing with calculations.
name: virtual-ideal

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s
ramp: 2000 rpm/s
stop: {ramp: 3000 rpm/s, free_shaft: brake}

dut:
  driver: prony
  port: simulated
  baud: 921600

buses:
  dyno:
    port: simulated
    baud: 921600
    bitrate: 500 kbit/s

load:
  driver: cia402
  bus: dyno
  node: 2
  velocity_unit: 0.01 rpm
  rated_torque_unit: 1 mNm
  inputs:
    shaft_torque: {object: 0x2200, scale: 1 mNm}

accuracy:
  p_elec: 0.05 %
  id: 50 mA
  iq: 0.06 %
  shaft_torque: {of_reading: 0.06 %, plus: 1 mNm, step: 1 mNm}

simulation:
  shaft: {friction: 0 Nm, damping: 0 Nm·s/rad}
  load: rigid
