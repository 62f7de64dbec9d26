# A Sparkplug B gateway: the group `site`, the edge node `plc` and its device `hall`, all in kW.
# `basepoint discover` lists your own names. docs/sparkplug.md has the rules.
sparkplug:
  host_id: basepoint
  setpoints:
    - {metric: "site/plc/hall:{unit}/Setpoint", scale: 1000}
  commands:  # for the units that have `starts`, with `commitment: command`
    - {metric: "site/plc/hall:{unit}/Run"}

inputs:
  - {to: demand, metric: "site/plc/hall:Meter/Net kW", scale: 0.001}
  - {to: "units/{unit}/online", metric: "site/plc/hall:{unit}/Running"}
  - {to: "units/{unit}/mw", metric: "site/plc/hall:{unit}/kW", scale: 0.001}
