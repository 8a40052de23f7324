# A suite: plans that run as one job. Schedule it on the Queue page, or pass it to `prony run`.
name: Every night
plans:
  - first-steps.yaml            # beside this file
  - torque-steps                # built in
