# A plan to start from. Every quantity has a unit, and `prony check` names any mistake.
name: First steps
description: A torque step at two speeds, with limits on its response.
params:                         # change them with --set torque=2Nm, or in the browser
  torque: 4 Nm
steps:
  - for: {speed: [500 rpm, 1500 rpm]}
    steps:
      - dut: {torque: 0 Nm}
      - load: {speed: $speed}
      - settle: {channel: speed, at: $speed, within: 5 rpm, hold: 100 ms, timeout: 20 s}
      - capture:
          name: step
          before: 5 ms
          after: 30 ms
          do:                   # happens at t = 0
            - dut: {torque: $torque}
          measure:              # `min` and `max` are limits, which give the run its verdict
            response: {metric: time_to, channel: torque, level: 90 %, target: $torque, max: 5 ms}
            final: {metric: mean, channel: torque, from: 25 ms}
