# basepoint run --fleet gaing6 --config config/settings/home-assistant.yaml
#
# Home Assistant's MQTT Statestream sends a bare state: 812400, on, off, unavailable or unknown.
# The last two are refused, so a sensor that drops out changes nothing until demand goes stale.
inputs:
  - to: demand
    topic: homeassistant/sensor/site_load/state
    scale: 0.001 # from kW

  - to: units/G1/online
    topic: homeassistant/binary_sensor/g1_running/state
    on_words: ["on", running]
    off_words: ["off", stopped]

# A plain number in kW, for an MQTT sensor or an automation.
bare_setpoints:
  - topic: site/{unit}/setpoint_kw
    scale: 1000
    decimals: 0
