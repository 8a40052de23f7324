name: Horizon sweep
description: >
  The paper's point about the horizon: it has to span the whole change of setpoint. The same rated
  torque step is taken with horizons from four periods up. There are no limits; compare the rows.
params:
  torque: 8.4 Nm
  speeds: [2000 rpm, 2400 rpm]
  horizons: [0.5 ms, 1 ms, 2 ms, 4 ms]
steps:
  - dut: {torque: 0 Nm}
  - for: {speed: $speeds}
    steps:
      - load: {speed: $speed}
      - for: {horizon: $horizons}
        steps:
          - controller: {horizon: $horizon}
          - settle: {channel: speed, at: $speed, within: 3 rpm, hold: 100 ms, timeout: 20 s}
          - capture:
              name: step
              before: 5 ms
              after: 30 ms
              do:
                - dut: {torque: $torque}
              measure:
                response: {metric: time_to, channel: torque, level: 90 %, target: $torque}
                error: {metric: steady_error, channel: torque, target: $torque, from: 25 ms}
                weakening: {metric: min, channel: id}
                voltage_noise: {metric: peak_to_peak, channel: ud, from: -5 ms, to: 0 ms}
          - dut: {torque: 0 Nm}
