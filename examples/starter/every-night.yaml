# A suite: plans that run as one job. Schedule it on the Queue page, or pass it to `prony run`.
name: Every night
# require_baseline: true        # once its runs are pinned: a run without a baseline then fails
plans:
  - first-steps.yaml            # beside this file
  - torque-steps                # built in, unless this folder has a torque-steps.yaml
