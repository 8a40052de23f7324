# An example for real equipment: a LabJack T7 on Modbus TCP, with a torque transducer's voltage on
# AIN0 and a type K thermocouple on AIN2. The manual is docs/devices/modbus.md. It has been tried
# on a stand-in only.
name: modbus-labjack

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s

dut: {driver: prony, port: /dev/ttyACM0, baud: 921600}

instruments:
  labjack:
    driver: modbus
    port: tcp://192.0.2.7:502
    registers:                    # LabJack gives addresses as they are on the wire, from 0
      Product:
        Id: {holding: 60000, type: f32}
      Inputs:                     # AINn is at 2 n
        Ain0: {holding: 0, type: f32, scale: 1 V}
      Thermocouple:               # AINn_EF_READ_A is at 7000 + 2 n
        Temperature: {holding: 7004, type: f32, scale: 1 °C}
      Feature:
        Index: {holding: 9004, type: u32, values: {0: None, 21: TypeJ, 22: TypeK, 24: TypeT}}
      FeatureSettings:
        Unit: {holding: 9304, type: u32, values: {0: Kelvin, 1: Celsius}}
    expect:
      Product: {Id: 7}
    setup:                        # in this order, as choosing a feature resets its settings
      Feature: {Index: TypeK}
      FeatureSettings: {Unit: Celsius}
    channels:
      shaft_torque:               # ±10 V for ±20 Nm; beyond that, the input is overdriven
        {signal: Inputs.Ain0, scale: 2 Nm, valid: {min: -20 Nm, max: 20 Nm}}
      housing_temp: {signal: Thermocouple.Temperature, invalid: -9999}     # an open thermocouple
    receive:
      Inputs: {every: 5 ms}
      Thermocouple: {every: 200 ms, timeout: 1 s}

interlocks:
  - {channel: housing_temp, max: 90 °C}
