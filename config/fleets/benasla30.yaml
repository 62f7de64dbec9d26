# Quadratic costs and a constant loss, as the paper's Table 1 prints them.
# Origin: Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch
# Problem Formulation.
# Standard demand: 283.4 MW.
name: benasla30
description: "Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch Problem Formulation"
units:
  - id: G1
    min_mw: 50
    max_mw: 200
    cost: {constant: 0, linear: 2, quadratic: 0.00375}
  - id: G2
    min_mw: 20
    max_mw: 80
    cost: {constant: 0, linear: 1.5, quadratic: 0.00175}
  - id: G3
    min_mw: 15
    max_mw: 50
    cost: {constant: 0, linear: 1.8, quadratic: 0.0625}
  - id: G4
    min_mw: 10
    max_mw: 40
    cost: {constant: 0, linear: 2, quadratic: 0.00834}
  - id: G5
    min_mw: 10
    max_mw: 30
    cost: {constant: 0, linear: 1.5, quadratic: 0.025}
  - id: G6
    min_mw: 12
    max_mw: 40
    cost: {constant: 0, linear: 1.8, quadratic: 0.025}
losses:
  constant: 9.04
