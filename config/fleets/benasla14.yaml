# Quadratic costs and a constant loss, as the paper's Table 1 prints them.
# Origin: Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch
# Problem Formulation.
# Standard demand: 259 MW.
name: benasla14
description: "Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch Problem Formulation"
units:
  - id: G1
    min_mw: 135
    max_mw: 300
    cost: {constant: 100, linear: 1.5, quadratic: 0.006}
  - id: G2
    min_mw: 30
    max_mw: 145
    cost: {constant: 130, linear: 2.1, quadratic: 0.009}
losses:
  constant: 17.87
