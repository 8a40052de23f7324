# An example for real equipment: Prony's firmware against a brake with a Magtrol controller.
# Change the ports, the limits and the torque unit. The manual is docs/devices/magtrol.md.
name: magtrol-brake

limits:
  speed: 3000 rpm
  torque: 12 Nm
  current: 12 A
  dc_link: {min: 450 V, max: 650 V}
  ramp: 4000 rpm/s
stop: {ramp: 1500 rpm/s}        # no steeper than the brake can follow within the torque limit

dut:
  driver: prony
  port: {usb: {vendor: 0x0483, product: 0x5740}}
  baud: 921600

load:
  driver: magtrol
  model: DSP6001                # or DSP7000, with `channel: 1` or 2
  port: {usb: {vendor: 0x0403, product: 0x6001, serial: A12345}}
  baud: 19200
  torque_unit: lb.in            # what the front panel shows: Prony cannot check it
  forward: R                    # the letter that it answers while the DUT turns forward
  accept_no_watchdog: true      # if Prony dies, the brake keeps its last command
  shaft_torque: true            # false with the display below, which then gives that channel

# instruments:
#   display:                    # an in-line transducer on a torque display
#     driver: magtrol
#     model: 3410
#     port: /dev/ttyS0
#     baud: 19200
#     torque_unit: Nm
