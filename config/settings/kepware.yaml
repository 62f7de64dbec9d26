# basepoint run --fleet gaing6 --config config/settings/kepware.yaml
#
# Kepware's IoT Gateway. A message holds the tags that have changed, some of them more than once:
#   {"timestamp": 1766188800000,
#    "values": [{"id": "Ch.Dev.Load", "v": 812.4, "q": true, "t": 1766188800000}]}
# `select` picks a tag's newest sample, and passes over a message that has none.
inputs:
  - to: demand
    topic: iotgateway
    select: max_by(values[?id == 'Ch.Dev.Load'], &t)
    value: v
    quality: q
    timestamp: t

  - to: units/{unit}/online
    topic: iotgateway
    select: max_by(values[?id == 'Ch.{unit}.Breaker'], &t)
    value: v
    quality: q
    timestamp: t
