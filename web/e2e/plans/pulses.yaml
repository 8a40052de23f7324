name: Pulses
description: Torque pulses on a turning shaft, for some twenty minutes.
steps:
  - load: { speed: 600 rpm }
  - for: { pulse: { from: 1, to: 1200, step: 1 } }
    steps:
      - dut: { torque: 0 Nm }
      - wait: 500 ms
      - dut: { torque: 4 Nm }
      - wait: 500 ms
