export const TEMPLATES = {
  plan: `name: New plan
params:
  speed: 500 rpm
steps:
  - dut: {speed: $speed, ramp: 500 rpm/s}
  - settle: {channel: speed, at: $speed}
  - capture:
      name: running
      after: 100 ms
      measure:
        ripple: {metric: peak_to_peak, channel: speed, max: 20 rpm}
`,
  suite: `name: New suite
plans:
  - torque-steps
`,
};
