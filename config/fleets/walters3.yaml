# Three units with valve points.
# Origin: Walters and Sheble 1993, IEEE Trans. Power Systems 8(3).
# Standard demand: 850 MW.
# The figures rest on one public copy; they give the best known cost, 8234.07.
name: walters3
description: "Walters and Sheble 1993, IEEE Trans. Power Systems 8(3)"
units:
  - id: G1
    min_mw: 100
    max_mw: 600
    cost: {constant: 561, linear: 7.92, quadratic: 0.001562, valve: {amplitude: 300, frequency: 0.0315}}
  - id: G2
    min_mw: 100
    max_mw: 400
    cost: {constant: 310, linear: 7.85, quadratic: 0.00194, valve: {amplitude: 200, frequency: 0.042}}
  - id: G3
    min_mw: 50
    max_mw: 200
    cost: {constant: 78, linear: 7.97, quadratic: 0.00482, valve: {amplitude: 150, frequency: 0.063}}
