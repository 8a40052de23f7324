name: Steps suite
plans:
  - { plan: torque-steps, params: { speeds: [2400 rpm] } }
