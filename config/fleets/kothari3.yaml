# Three units with a loss matrix.
# Origin: Kothari and Dhillon, Power System Optimization, Prentice-Hall of India.
# Standard demand: 160 or 210 MW.
# Unconfirmed: the unit limits. No source for the loss matrix was at hand; it reproduces the Newton-
# Raphson rows in Table 3 of Gangwar and Chishti.
name: kothari3
description: "Kothari and Dhillon, Power System Optimization, Prentice-Hall of India"
units:
  - id: G1
    min_mw: 5
    max_mw: 150
    cost: {constant: 136.9125, linear: 10.04025, quadratic: 0.006085}
  - id: G2
    min_mw: 15
    max_mw: 100
    cost: {constant: 59.155, linear: 9.760576, quadratic: 0.005915}
  - id: G3
    min_mw: 50
    max_mw: 250
    cost: {constant: 328.125, linear: 8.6625, quadratic: 0.00525}
losses:
  quadratic:
    - [0.0001363, 1.75e-05, 0.0001839]
    - [1.75e-05, 0.0001545, 0.0002828]
    - [0.0001839, 0.0002828, 0.0016147]
