# Six units with ramps, prohibited zones and a loss matrix, converted from per unit on 100 MVA.
# Origin: Gaing 2003, IEEE Trans. Power Systems 18(3).
# Standard demand: 1263 MW.
# Some papers take the constant loss as 0.056 MW, not 0.56, and so print lower costs.
name: gaing6
description: "Gaing 2003, IEEE Trans. Power Systems 18(3)"
interval_s: 3600
units:
  - id: G1
    min_mw: 100
    max_mw: 500
    cost: {constant: 240, linear: 7, quadratic: 0.007}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 440
    prohibited_zones: [[210, 240], [350, 380]]
  - id: G2
    min_mw: 50
    max_mw: 200
    cost: {constant: 200, linear: 10, quadratic: 0.0095}
    ramp: {up: 50, down: 90, per: hour}
    initial_mw: 170
    prohibited_zones: [[90, 110], [140, 160]]
  - id: G3
    min_mw: 80
    max_mw: 300
    cost: {constant: 220, linear: 8.5, quadratic: 0.009}
    ramp: {up: 65, down: 100, per: hour}
    initial_mw: 200
    prohibited_zones: [[150, 170], [210, 240]]
  - id: G4
    min_mw: 50
    max_mw: 150
    cost: {constant: 200, linear: 11, quadratic: 0.009}
    ramp: {up: 50, down: 90, per: hour}
    initial_mw: 150
    prohibited_zones: [[80, 90], [110, 120]]
  - id: G5
    min_mw: 50
    max_mw: 200
    cost: {constant: 220, linear: 10.5, quadratic: 0.008}
    ramp: {up: 50, down: 90, per: hour}
    initial_mw: 190
    prohibited_zones: [[90, 110], [140, 150]]
  - id: G6
    min_mw: 50
    max_mw: 120
    cost: {constant: 190, linear: 12, quadratic: 0.0075}
    ramp: {up: 50, down: 90, per: hour}
    initial_mw: 110
    prohibited_zones: [[75, 85], [100, 105]]
losses:
  quadratic:
    - [1.7e-05, 1.2e-05, 7.0e-06, -1.0e-06, -5.0e-06, -2.0e-06]
    - [1.2e-05, 1.4e-05, 9.0e-06, 1.0e-06, -6.0e-06, -1.0e-06]
    - [7.0e-06, 9.0e-06, 3.1e-05, 0, -1.0e-05, -6.0e-06]
    - [-1.0e-06, 1.0e-06, 0, 2.4e-05, -6.0e-06, -8.0e-06]
    - [-5.0e-06, -6.0e-06, -1.0e-05, -6.0e-06, 0.000129, -2.0e-06]
    - [-2.0e-06, -1.0e-06, -6.0e-06, -8.0e-06, -2.0e-06, 0.00015]
  linear: [-0.0003908, -0.0001297, 0.0007047, 5.91e-05, 0.0002161, -0.0006635]
  constant: 0.56
