# The ODrive section of release 0.1's manual, which users may have copied.
dut:
  driver: dbc
  bus: can
  file: odrive-cansimple.dbc
  watchdog: 180 ms
  channels:
    speed: Axis0_Get_Encoder_Estimates.Vel_Estimate
    torque: {signal: Axis0_Get_Iq.Iq_Measured, scale: 0.055 Nm}     # the torque constant
  enabled: {signal: Axis0_Heartbeat.Axis_State, is_not: IDLE}
  faults: [Axis0_Heartbeat.Axis_Error, Axis0_Heartbeat.Motor_Error_Flag]
  receive:
    Axis0_Heartbeat: {timeout: 300 ms}
  send:
    Axis0_Set_Input_Torque: {every: 20 ms}
    Axis0_Set_Input_Vel: {every: 20 ms}
  commands:
    off:
      Axis0_Set_Axis_State: {Axis_Requested_State: IDLE}
      Axis0_Set_Input_Torque: {Input_Torque: 0}
    torque:
      Axis0_Set_Input_Torque: {Input_Torque: setpoint}
      Axis0_Set_Controller_Mode: {Control_Mode: TORQUE_CONTROL, Input_Mode: PASSTHROUGH}
      Axis0_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    speed:
      Axis0_Set_Input_Vel: {Input_Vel: {setpoint: signed, scale: 1 rev/s}}
      Axis0_Set_Controller_Mode: {Control_Mode: VELOCITY_CONTROL, Input_Mode: PASSTHROUGH}
      Axis0_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    reset:
      Axis0_Clear_Errors: {}
