name: Voltage map
description: >
  Inverter, motor and system efficiency over speed and shaft torque, at several DC-link voltages.
  It needs a bench with a programmable supply, such as virtual-supply.
params:
  voltages: [480 V, 560 V, 640 V]
  speeds: [600 rpm, 1200 rpm, 1800 rpm]
  torques: [-6.3 Nm, -4.2 Nm, -2.1 Nm, 2.1 Nm, 4.2 Nm, 6.3 Nm]
  over: 1 s
steps:
  - for: {voltage: $voltages}
    steps:
      - supply: {voltage: $voltage}
      - for: {speed: $speeds, torque: $torques}
        steps:
          - steady: {speed: $speed, torque: $torque, over: $over}
