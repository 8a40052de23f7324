name: Efficiency map
description: >
  Losses and efficiency over speed and shaft torque, motoring and generating. A point that the
  drive cannot reach is marked. With a brake as the load, keep only the positive torques.
params:
  speeds: [300 rpm, 600 rpm, 900 rpm, 1200 rpm, 1500 rpm, 1800 rpm, 2000 rpm, 2200 rpm, 2400 rpm, 2450 rpm]
  torques: [-8.4 Nm, -6.3 Nm, -4.2 Nm, -2.1 Nm, 2.1 Nm, 4.2 Nm, 6.3 Nm, 8.4 Nm]
  over: 1 s
steps:
  - for: {speed: $speeds, torque: $torques}
    steps:
      - steady: {speed: $speed, torque: $torque, over: $over}
