name: Loss saving
description: >
  The paper's claim: the loss-optimal id against id = 0, at equal shaft torque. A controller that
  is told of no iron loss keeps id at zero. foc-pi always does, and so saves nothing.
params:
  speed: 2000 rpm
  torques: [2.1 Nm, 4.2 Nm, 8.4 Nm]
  iron_loss: 1.27 A/Vs
  over: 15 s
steps:
  - for: {torque: $torques}
    steps:
      - for: {assumed_iron_loss: [0 A/Vs, $iron_loss]}
        steps:
          - controller: {iron_loss: $assumed_iron_loss}
          - steady: {speed: $speed, torque: $torque, over: $over}
      - derive: {what: saving, expect: {saving: {min: 1 %}}}
