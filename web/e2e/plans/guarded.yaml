name: Guarded spin
description: Asks before it turns, and twice while it does.
steps:
  - confirm: Is the guard closed?
  - load: { speed: 300 rpm }
  - dut: { torque: 1 Nm }
  - confirm: { text: Is the <b>coupling</b> quiet?, timeout: 2 min }
  - confirm: Is the bearing cool?
