# Fifteen units with ramps, prohibited zones and a loss matrix.
# Origin: Gaing 2003, IEEE Trans. Power Systems 18(3).
# Standard demand: 2630 MW.
# G5 starts below its minimum in the source too. Public copies disagree on the scale of the linear
# and constant losses (here as for gaing6) and on where G2's first zone ends (225 here, 255 in CEC
# 2011). Not checked against a printed dispatch.
name: gaing15
description: "Gaing 2003, IEEE Trans. Power Systems 18(3)"
interval_s: 3600
units:
  - id: G1
    min_mw: 150
    max_mw: 455
    cost: {constant: 671, linear: 10.1, quadratic: 0.000299}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 400
  - id: G2
    min_mw: 150
    max_mw: 455
    cost: {constant: 574, linear: 10.2, quadratic: 0.000183}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 300
    prohibited_zones: [[185, 225], [305, 335], [420, 450]]
  - id: G3
    min_mw: 20
    max_mw: 130
    cost: {constant: 374, linear: 8.8, quadratic: 0.001126}
    ramp: {up: 130, down: 130, per: hour}
    initial_mw: 105
  - id: G4
    min_mw: 20
    max_mw: 130
    cost: {constant: 374, linear: 8.8, quadratic: 0.001126}
    ramp: {up: 130, down: 130, per: hour}
    initial_mw: 100
  - id: G5
    min_mw: 150
    max_mw: 470
    cost: {constant: 461, linear: 10.4, quadratic: 0.000205}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 90
    prohibited_zones: [[180, 200], [305, 335], [390, 420]]
  - id: G6
    min_mw: 135
    max_mw: 460
    cost: {constant: 630, linear: 10.1, quadratic: 0.000301}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 400
    prohibited_zones: [[230, 255], [365, 395], [430, 455]]
  - id: G7
    min_mw: 135
    max_mw: 465
    cost: {constant: 548, linear: 9.8, quadratic: 0.000364}
    ramp: {up: 80, down: 120, per: hour}
    initial_mw: 350
  - id: G8
    min_mw: 60
    max_mw: 300
    cost: {constant: 227, linear: 11.2, quadratic: 0.000338}
    ramp: {up: 65, down: 100, per: hour}
    initial_mw: 95
  - id: G9
    min_mw: 25
    max_mw: 162
    cost: {constant: 173, linear: 11.2, quadratic: 0.000807}
    ramp: {up: 60, down: 100, per: hour}
    initial_mw: 105
  - id: G10
    min_mw: 25
    max_mw: 160
    cost: {constant: 175, linear: 10.7, quadratic: 0.001203}
    ramp: {up: 60, down: 100, per: hour}
    initial_mw: 110
  - id: G11
    min_mw: 20
    max_mw: 80
    cost: {constant: 186, linear: 10.2, quadratic: 0.003586}
    ramp: {up: 80, down: 80, per: hour}
    initial_mw: 60
  - id: G12
    min_mw: 20
    max_mw: 80
    cost: {constant: 230, linear: 9.9, quadratic: 0.005513}
    ramp: {up: 80, down: 80, per: hour}
    initial_mw: 40
    prohibited_zones: [[30, 40], [55, 65]]
  - id: G13
    min_mw: 25
    max_mw: 85
    cost: {constant: 225, linear: 13.1, quadratic: 0.000371}
    ramp: {up: 80, down: 80, per: hour}
    initial_mw: 30
  - id: G14
    min_mw: 15
    max_mw: 55
    cost: {constant: 309, linear: 12.1, quadratic: 0.001929}
    ramp: {up: 55, down: 55, per: hour}
    initial_mw: 20
  - id: G15
    min_mw: 15
    max_mw: 55
    cost: {constant: 323, linear: 12.4, quadratic: 0.004447}
    ramp: {up: 55, down: 55, per: hour}
    initial_mw: 20
losses:
  quadratic:
    - [1.4e-05, 1.2e-05, 7.0e-06, -1.0e-06, -3.0e-06, -1.0e-06, -1.0e-06, -1.0e-06, -3.0e-06, -5.0e-06, -3.0e-06, -2.0e-06, 4.0e-06, 3.0e-06, -1.0e-06]
    - [1.2e-05, 1.5e-05, 1.3e-05, 0, -5.0e-06, -2.0e-06, 0, 1.0e-06, -2.0e-06, -4.0e-06, -4.0e-06, 0, 4.0e-06, 1.0e-05, -2.0e-06]
    - [7.0e-06, 1.3e-05, 7.6e-05, -1.0e-06, -1.3e-05, -9.0e-06, -1.0e-06, 0, -8.0e-06, -1.2e-05, -1.7e-05, 0, -2.6e-05, 0.000111, -2.8e-05]
    - [-1.0e-06, 0, -1.0e-06, 3.4e-05, -7.0e-06, -4.0e-06, 1.1e-05, 5.0e-05, 2.9e-05, 3.2e-05, -1.1e-05, 0, 1.0e-06, 1.0e-06, -2.6e-05]
    - [-3.0e-06, -5.0e-06, -1.3e-05, -7.0e-06, 9.0e-05, 1.4e-05, -3.0e-06, -1.2e-05, -1.0e-05, -1.3e-05, 7.0e-06, -2.0e-06, -2.0e-06, -2.4e-05, -3.0e-06]
    - [-1.0e-06, -2.0e-06, -9.0e-06, -4.0e-06, 1.4e-05, 1.6e-05, 0, -6.0e-06, -5.0e-06, -8.0e-06, 1.1e-05, -1.0e-06, -2.0e-06, -1.7e-05, 3.0e-06]
    - [-1.0e-06, 0, -1.0e-06, 1.1e-05, -3.0e-06, 0, 1.5e-05, 1.7e-05, 1.5e-05, 9.0e-06, -5.0e-06, 7.0e-06, 0, -2.0e-06, -8.0e-06]
    - [-1.0e-06, 1.0e-06, 0, 5.0e-05, -1.2e-05, -6.0e-06, 1.7e-05, 0.000168, 8.2e-05, 7.9e-05, -2.3e-05, -3.6e-05, 1.0e-06, 5.0e-06, -7.8e-05]
    - [-3.0e-06, -2.0e-06, -8.0e-06, 2.9e-05, -1.0e-05, -5.0e-06, 1.5e-05, 8.2e-05, 0.000129, 0.000116, -2.1e-05, -2.5e-05, 7.0e-06, -1.2e-05, -7.2e-05]
    - [-5.0e-06, -4.0e-06, -1.2e-05, 3.2e-05, -1.3e-05, -8.0e-06, 9.0e-06, 7.9e-05, 0.000116, 0.0002, -2.7e-05, -3.4e-05, 9.0e-06, -1.1e-05, -8.8e-05]
    - [-3.0e-06, -4.0e-06, -1.7e-05, -1.1e-05, 7.0e-06, 1.1e-05, -5.0e-06, -2.3e-05, -2.1e-05, -2.7e-05, 0.00014, 1.0e-06, 4.0e-06, -3.8e-05, 0.000168]
    - [-2.0e-06, 0, 0, 0, -2.0e-06, -1.0e-06, 7.0e-06, -3.6e-05, -2.5e-05, -3.4e-05, 1.0e-06, 5.4e-05, -1.0e-06, -4.0e-06, 2.8e-05]
    - [4.0e-06, 4.0e-06, -2.6e-05, 1.0e-06, -2.0e-06, -2.0e-06, 0, 1.0e-06, 7.0e-06, 9.0e-06, 4.0e-06, -1.0e-06, 0.000103, -0.000101, 2.8e-05]
    - [3.0e-06, 1.0e-05, 0.000111, 1.0e-06, -2.4e-05, -1.7e-05, -2.0e-06, 5.0e-06, -1.2e-05, -1.1e-05, -3.8e-05, -4.0e-06, -0.000101, 0.000578, -9.4e-05]
    - [-1.0e-06, -2.0e-06, -2.8e-05, -2.6e-05, -3.0e-06, 3.0e-06, -8.0e-06, -7.8e-05, -7.2e-05, -8.8e-05, 0.000168, 2.8e-05, 2.8e-05, -9.4e-05, 0.001283]
  linear: [-0.0001, -0.0002, 0.0028, -0.0001, 0.0001, -0.0003, -0.0002, -0.0002, 0.0006, 0.0039, -0.0017, 0, -0.0032, 0.0067, -0.0064]
  constant: 0.55
