# Quadratic costs and a constant loss, as the paper's Table 1 prints them.
# Origin: Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch
# Problem Formulation.
# Standard demand: 315 MW.
# The demand is derived: the paper's generation less its loss.
name: benasla9
description: "Benasla, Belmadani and Rahli, Hooke-Jeeves' Method Applied to a New Economic Dispatch Problem Formulation"
units:
  - id: G1
    min_mw: 10
    max_mw: 250
    cost: {constant: 150, linear: 5, quadratic: 0.11}
  - id: G2
    min_mw: 10
    max_mw: 300
    cost: {constant: 600, linear: 1.2, quadratic: 0.085}
  - id: G3
    min_mw: 10
    max_mw: 270
    cost: {constant: 335, linear: 1, quadratic: 0.1225}
losses:
  constant: 4.64
