name: Brake curve
description: >
  The DUT holds each speed while the brake steps its torque. The speed must stay steady, the
  torque must arrive at the shaft, and the efficiency must be plausible. The load never turns the
  shaft, so a brake will do.
params:
  speeds: [600 rpm, 1200 rpm]
  torques: [2 Nm, 4 Nm, 6 Nm]
steps:
  - for: {speed: $speeds}
    steps:
      - dut: {speed: $speed}
      - load: {torque: 0.5 Nm}      # light while the speed changes
      - settle: {channel: speed, at: $speed, within: 20 rpm, hold: 20 ms, timeout: 20 s}
      - for: {torque: $torques}
        steps:
          - load: {torque: $torque}
          # Long enough for an analyser to have measured this point alone.
          - wait: 200 ms
          - settle: {channel: speed, at: $speed, within: 3 rpm, hold: 150 ms, timeout: 20 s}
          - capture:
              name: point
              after: 200 ms
              measure:
                speed_error: {metric: steady_error, channel: speed, target: $speed, from: 0 ms, max: 5 rpm}
                torque_error: {metric: steady_error, channel: shaft_torque, target: $torque, from: 0 ms, max: 0.15 Nm}
                power: {metric: mean, channel: p_mech}
                efficiency: {metric: mean, channel: efficiency, min: 65 %, max: 95 %}
