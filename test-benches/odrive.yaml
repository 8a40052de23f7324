# An example for real equipment: two ODrives with firmware 0.5.6, back to back on one CAN bus.
# docs/devices/inverters.md says what to set on them. Tried on stand-ins only, not on an ODrive.
# To try it on those, write `simulated` as the port, and add the line `simulation: {}`.
name: odrive

limits:                           # these are the virtual machine's; put in your own
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

buses:
  can: {port: /dev/ttyACM0, baud: 921600, bitrate: 500 kbit/s}

dut:
  driver: dbc
  bus: can
  file: odrive.dbc
  watchdog: 180 ms                # its config.watchdog_timeout
  speed_needs_enable: true        # its speed reads 0 until it has been in closed loop
  channels:
    speed: Axis0_Get_Encoder_Estimates.Vel_Estimate
    # The scale is motor.config.torque_constant times encoder.config.direction, which is -1 here.
    # An idle axis repeats the last current that it measured, hence `when_off`.
    torque: {signal: Axis0_Get_Iq.Iq_Measured, scale: -1.503 Nm, when_off: 0 Nm}
    iq: {signal: Axis0_Get_Iq.Iq_Measured, scale: -1 A, when_off: 0 A}
    u_dc: Axis0_Get_Bus_Voltage_Current.Bus_Voltage
  enabled: {signal: Axis0_Heartbeat.Axis_State, is_not: IDLE}
  faults:
    - Axis0_Heartbeat.Axis_Error
    - Axis0_Heartbeat.Motor_Error_Flag
    - Axis0_Heartbeat.Encoder_Error_Flag
    - Axis0_Heartbeat.Controller_Error_Flag
  reset_at_start:                 # its watchdog expires whenever Prony is not connected
    - {signal: Axis0_Heartbeat.Axis_Error, is: WATCHDOG_TIMER_EXPIRED}
    - {signal: Axis0_Heartbeat.Motor_Error_Flag, is: 0}
    - {signal: Axis0_Heartbeat.Encoder_Error_Flag, is: 0}
    - {signal: Axis0_Heartbeat.Controller_Error_Flag, is: 0}
  send:
    # Without these limits it keeps its own, and from the factory it goes no faster than 120 rpm.
    Axis0_Set_Limits: {every: 50 ms, constants: {Velocity_Limit: 3100 rpm, Current_Limit: 7 A}}
    Axis0_Set_Input_Torque: {every: 10 ms}
    Axis0_Set_Input_Vel: {every: 10 ms}
    Axis0_Set_Controller_Mode: {every: 20 ms}
  commands:
    off:
      Axis0_Set_Axis_State: {Axis_Requested_State: IDLE}
      Axis0_Set_Input_Torque: {Input_Torque: 0}
    torque:                       # the state comes last, so that it starts with the right input
      Axis0_Set_Input_Torque: {Input_Torque: setpoint}
      Axis0_Set_Controller_Mode: {Control_Mode: TORQUE_CONTROL, Input_Mode: PASSTHROUGH}
      Axis0_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    speed:                        # the maker's own DBC file has the wrong unit, hence `scale`
      Axis0_Set_Input_Vel: {Input_Vel: {setpoint: signed, scale: 1 rev/s}}
      Axis0_Set_Controller_Mode: {Control_Mode: VELOCITY_CONTROL, Input_Mode: PASSTHROUGH}
      Axis0_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    reset:
      Axis0_Clear_Errors: {}

load:
  driver: dbc
  bus: can
  file: odrive.dbc
  watchdog: 220 ms                # later than the DUT's, so that the load lets go last
  speed_needs_enable: true
  channels:                       # this axis has the direction 1
    load_speed: Axis1_Get_Encoder_Estimates.Vel_Estimate
    load_torque: {signal: Axis1_Get_Iq.Iq_Measured, scale: 1.503 Nm, when_off: 0 Nm}
  enabled: {signal: Axis1_Heartbeat.Axis_State, is_not: IDLE}
  faults:
    - Axis1_Heartbeat.Axis_Error
    - Axis1_Heartbeat.Motor_Error_Flag
    - Axis1_Heartbeat.Encoder_Error_Flag
    - Axis1_Heartbeat.Controller_Error_Flag
  reset_at_start:
    - {signal: Axis1_Heartbeat.Axis_Error, is: WATCHDOG_TIMER_EXPIRED}
    - {signal: Axis1_Heartbeat.Motor_Error_Flag, is: 0}
    - {signal: Axis1_Heartbeat.Encoder_Error_Flag, is: 0}
    - {signal: Axis1_Heartbeat.Controller_Error_Flag, is: 0}
  send:
    Axis1_Set_Limits: {every: 50 ms, constants: {Velocity_Limit: 3100 rpm, Current_Limit: 26 A}}
    Axis1_Set_Input_Torque: {every: 10 ms}
    Axis1_Set_Input_Vel: {every: 10 ms}
    Axis1_Set_Controller_Mode: {every: 20 ms}
  commands:
    off:
      Axis1_Set_Axis_State: {Axis_Requested_State: IDLE}
      Axis1_Set_Input_Torque: {Input_Torque: 0}
    torque:
      Axis1_Set_Input_Torque: {Input_Torque: setpoint}
      Axis1_Set_Controller_Mode: {Control_Mode: TORQUE_CONTROL, Input_Mode: PASSTHROUGH}
      Axis1_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    speed:
      Axis1_Set_Input_Vel: {Input_Vel: {setpoint: signed, scale: 1 rev/s}}
      Axis1_Set_Controller_Mode: {Control_Mode: VELOCITY_CONTROL, Input_Mode: PASSTHROUGH}
      Axis1_Set_Axis_State: {Axis_Requested_State: CLOSED_LOOP_CONTROL}
    reset:
      Axis1_Clear_Errors: {}

interlocks:
  - {channel: iq, min: -12 A, max: 12 A}                    # `limits.current` would need `id` too
