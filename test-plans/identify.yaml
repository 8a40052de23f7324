name: Identify
description: >
  Estimates R, Ld, Lq, K and the iron-loss constant from steady points. The controller is told
  different iron losses, which makes mpc-lp and mpc-qp choose different id; foc-pi does not.
params:
  speeds: [1000 rpm, 1800 rpm]
  torques: [-4 Nm, -2 Nm, 2 Nm, 4 Nm]
  iron_losses: [0 A/Vs, 5 A/Vs]
  over: 6 s
steps:
  - for: {speed: $speeds, assumed_iron_loss: $iron_losses}
    steps:
      - controller: {iron_loss: $assumed_iron_loss}
      - for: {torque: $torques}
        steps:
          - steady: {speed: $speed, torque: $torque, over: $over}
  - derive:
      what: machine
      expect:                     # so that the run fails if a value could not be found
        resistance: {min: 0 Ω}
        inductance_d: {min: 0 mH}
        inductance_q: {min: 0 mH}
        flux: {min: 0 Vs}
        iron_loss: {min: 0 A/Vs}
