# Six units with a loss matrix.
# Origin: Kothari and Dhillon, Power System Optimization, Prentice-Hall of India.
# Standard demand: 1800 MW.
# Unconfirmed: the unit limits. No source for the loss matrix was at hand; it reproduces the Newton-
# Raphson row in Table 4 of Gangwar and Chishti, once that row's misprinted G6 is corrected.
name: kothari6
description: "Kothari and Dhillon, Power System Optimization, Prentice-Hall of India"
units:
  - id: G1
    min_mw: 50
    max_mw: 250
    cost: {constant: 85.6348, linear: 8.43205, quadratic: 0.002035}
  - id: G2
    min_mw: 50
    max_mw: 400
    cost: {constant: 303.778, linear: 6.41031, quadratic: 0.003866}
  - id: G3
    min_mw: 100
    max_mw: 600
    cost: {constant: 847.1484, linear: 7.4289, quadratic: 0.002182}
  - id: G4
    min_mw: 50
    max_mw: 400
    cost: {constant: 274.2241, linear: 8.30154, quadratic: 0.001345}
  - id: G5
    min_mw: 150
    max_mw: 600
    cost: {constant: 847.1484, linear: 7.4289, quadratic: 0.002182}
  - id: G6
    min_mw: 50
    max_mw: 250
    cost: {constant: 202.0258, linear: 6.91559, quadratic: 0.005963}
losses:
  quadratic:
    - [0.0002, 1.0e-05, 1.5e-05, 5.0e-06, 0, -3.0e-05]
    - [1.0e-05, 0.0003, -2.0e-05, 1.0e-06, 1.2e-05, 1.0e-05]
    - [1.5e-05, -2.0e-05, 0.0001, -1.0e-05, 1.0e-05, 8.0e-06]
    - [5.0e-06, 1.0e-06, -1.0e-05, 0.00015, 6.0e-06, 5.0e-05]
    - [0, 1.2e-05, 1.0e-05, 6.0e-06, 0.00025, 2.0e-05]
    - [-3.0e-05, 1.0e-05, 8.0e-06, 5.0e-05, 2.0e-05, 0.00021]
