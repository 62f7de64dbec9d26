# basepoint run --fleet gaing6 --config config/settings/venus.yaml
#
# Venus OS gives watts, {"value": 812400}, or {"value": null} while it has no reading.
# Inputs that go to the same demand are added up. List only the phases that the site has: the sum
# waits for all of them. Venus OS publishes only while something sends it R/<portal id>/keepalive.
inputs:
  - {to: demand, topic: N/+/system/0/Ac/Consumption/L1/Power, value: value, scale: 1e-6}
  - {to: demand, topic: N/+/system/0/Ac/Consumption/L2/Power, value: value, scale: 1e-6}
  - {to: demand, topic: N/+/system/0/Ac/Consumption/L3/Power, value: value, scale: 1e-6}
