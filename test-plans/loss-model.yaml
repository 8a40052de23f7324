name: Loss model
description: >
  Seven steady points, and the polynomial through their losses. It is valid for motoring below field
  weakening, so `rated_speed` is where the voltage runs out, not the machine's 3000 rpm.
params:
  rated_speed: 2400 rpm
  rated_torque: 8.4 Nm
  over: 5 s
steps:
  - loss_model: {rated_speed: $rated_speed, rated_torque: $rated_torque, over: $over}
