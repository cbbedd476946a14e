# A classroom with both kinds of luminaire. Change the ports to yours, then:
#   lampwright check classroom.yaml
#   lampwright run classroom.yaml
version: 1

gateway:
  id: room-101
  name: 一年一班
  timezone: Asia/Taipei

mqtt:
  host: 127.0.0.1
  port: 1883

buses:
  panel: {port: /dev/ttyUSB9, baudrate: 9600}

luminaires:
  # One driver on its own adapter. It is asked for its colour range.
  desk-1:
    name: 第一排
    rated_power_w: 25
    digital:
      port: /dev/ttyUSB0

  # Two drivers with short addresses on one adapter.
  window-1:
    name: 靠窗前
    digital: {port: /dev/ttyUSB1, address: 1}
  window-2:
    name: 靠窗後
    digital: {port: /dev/ttyUSB1, address: 2}

  # Tunable white on two channels of a Modbus module.
  board:
    name: 黑板燈
    color_temp_kelvin: [3000, 5000]
    analog: {model: waveshare-ao8, bus: panel, unit: 1, ls1: 1, ls2: 2}
