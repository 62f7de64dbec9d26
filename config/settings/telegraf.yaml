# basepoint run --fleet gaing6 --config config/settings/telegraf.yaml
#
# Telegraf's MQTT output, with data_format = "json":
#   {"fields": {"load": 812.4}, "name": "grid", "tags": {}, "timestamp": 1766188800}
inputs:
  - to: demand
    topic: telegraf/+/grid
    value: fields.load
    timestamp: timestamp
    # sum_of: 2   # if two hosts each measure a part of the demand

  # One measurement for all the units, told apart by a tag.
  - to: units/{unit}/mw
    topic: telegraf/+/generator
    select: tags.unit == '{unit}'
    value: fields.power_kw
    timestamp: timestamp
    scale: 0.001
