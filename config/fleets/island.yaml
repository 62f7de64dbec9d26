# A made-up island for `basepoint demo --site island`. Fuel curves are in litres an hour.
format: 1
name: island
description: Four gensets, sun, wind, a battery and a small cable to the mainland
currency: EUR
prices:
  diesel: 1.10
  import: {timezone: Europe/Paris, daily: {"06:00": 310, "22:00": 140}}
  export: 45
interval_s: 300
look_ahead_s: 86400
reserve: {share_of_demand: 0.1, within_s: 600, sustain_s: 1800, shortfall_price: 1500}
units:
  - id: DG1
    min_mw: 2.4
    max_mw: 8
    cost: {constant: 60}
    buys: {diesel: {points: [[2.4, 680], [4, 1030], [8, 1970]]}}
    ramp: {up: 1.5, down: 1.5, per: minute}
    starts: {cost: 260, min_up_s: 7200, min_down_s: 3600, lead_s: 600}
  - id: DG2
    min_mw: 2.4
    max_mw: 8
    cost: {constant: 60}
    buys: {diesel: {points: [[2.4, 700], [4, 1055], [8, 2010]]}}
    ramp: {up: 1.5, down: 1.5, per: minute}
    starts: {cost: 260, min_up_s: 7200, min_down_s: 3600, lead_s: 600}
    initially_stopped: true
  - id: DG3
    min_mw: 1.5
    max_mw: 5
    cost: {constant: 40}
    buys: {diesel: {points: [[1.5, 460], [2.5, 690], [5, 1310]]}}
    ramp: {up: 1.5, down: 1.5, per: minute}
    starts: {cost: 150, min_up_s: 3600, min_down_s: 1800, lead_s: 300}
  - id: DG4
    min_mw: 1.5
    max_mw: 5
    cost: {constant: 40}
    buys: {diesel: {points: [[1.5, 480], [2.5, 715], [5, 1350]]}}
    ramp: {up: 1.5, down: 1.5, per: minute}
    starts: {cost: 150, min_up_s: 3600, min_down_s: 1800, lead_s: 300}
    initially_stopped: true
  - id: CABLE
    min_mw: -1
    max_mw: 2
    buys:
      import: {points: [[-1, 0], [0, 0], [2, 2]]}
      export: {points: [[-1, -1], [0, 0], [2, 0]]}
  - {id: WIND, min_mw: 0, max_mw: 7, cost: {}, variable: true}
  - {id: PV, min_mw: 0, max_mw: 22, cost: {}, variable: true}
  - id: BESS
    min_mw: -8
    max_mw: 8
    cost: {points: [[-8, 0], [0, 0], [8, 240]]}
    storage:
      min_mwh: 2
      max_mwh: 20
      initial_mwh: 8  # too little to ride out the trip, so a unit must be started
      charge_efficiency: 0.95
      discharge_efficiency: 0.95
