name: Nightly
description: >
  The step responses, and the losses at a few points. Pin a run of each plan as its baseline, and
  later nights are compared with it.
# firmware: newest            # the library's newest image for the bench; or mpc-qp@newest, mpc-qp@1.4
# require_baseline: true      # a run without a baseline then fails
plans:
  - torque-steps
  - speed-steps
  # - timing                  # for images: a built-in controller is timed on a busy computer
  - plan: efficiency-map
    params:
      speeds: [1000 rpm, 2000 rpm]
      torques: [-4.2 Nm, 8.4 Nm]
      over: 4 s               # long enough to tell 1 % of the losses from the noise
