# Three units with non-convex cubic costs and a loss matrix.
# Origin: Liang and Glover 1992, IEEE Trans. Power Systems 7(2).
# Standard demand: 1400 MW.
# Unconfirmed: the unit limits, on which the optimum depends. No source for the costs and losses was
# at hand; they reproduce the dynamic programming result in Table 6 of Al-Sumait et al. 2008, within
# its rounding.
name: liang3-cubic
description: "Liang and Glover 1992, IEEE Trans. Power Systems 7(2)"
units:
  - id: G1
    min_mw: 100
    max_mw: 500
    cost: {constant: 11.2, linear: 5.10238, quadratic: -0.0026429, cubic: 3.3333e-06}
  - id: G2
    min_mw: 100
    max_mw: 500
    cost: {constant: -632, linear: 13.01, quadratic: -0.0305714, cubic: 3.3333e-05}
  - id: G3
    min_mw: 200
    max_mw: 1000
    cost: {constant: 147.144, linear: 4.28997, quadratic: 0.00030845, cubic: -1.7677e-07}
losses:
  quadratic:
    - [7.5e-05, 5.0e-06, 7.5e-06]
    - [5.0e-06, 1.5e-05, 1.0e-05]
    - [7.5e-06, 1.0e-05, 4.5e-05]
