# Every key of format 1. Never edit this file: each later release must read it as it is.
format: 1
name: stored
description: Every key of format 1
interval_s: 600
emission_price: 0.02
move_cost: 0.5
look_ahead_s: 1800
reserve: {mw: 20, within_s: 600}
units:
  - id: 01
    area: NO
    min_mw: 100
    max_mw: 500
    cost: {constant: 240, linear: 7, quadratic: 7e-3, cubic: 1e-6, valve: {amplitude: 30, frequency: 0.035}}
    ramp: {up: 8, down: 12, per: minute}
    initial_mw: 440
    prohibited_zones: [[210, 240]]
    emission: {constant: 14, linear: 0.33, quadratic: 0.004, cubic: 1e-7, exponential: {amplitude: 0.25, rate: 0.012}}
    move_cost: 0
  - {id: G2, area: NO, min_mw: 0, max_mw: 90, cost: {points: [[0, 0], [40, -800], [90, 700]]}}
  - id: G3
    area: SE
    min_mw: 50
    max_mw: 200
    cost:
      fuels:
        - {min_mw: 50, max_mw: 120, constant: 90, linear: 9}
        - {min_mw: 120, max_mw: 200, constant: 20, linear: 10}
areas:
  - id: NO
    losses: {quadratic: [[0.0017, 0], [0, 0.0014]], linear: [0, 0.001], constant: 0.0056, base_mva: 100}
ties:
  - {from: NO, to: SE, limit_mw: 100, cost_per_mwh: 1}
