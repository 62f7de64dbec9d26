# Two units with a constant loss, as the paper prints them.
# Origin: Bouadi, Mostefa and Rahli, Real Economic Dispatching Using Fletcher-Reeves Method.
# Standard demand: 259 MW.
name: bouadi14-constant
description: "Bouadi, Mostefa and Rahli, Real Economic Dispatching Using Fletcher-Reeves Method"
units:
  - id: G1
    min_mw: 135
    max_mw: 195
    cost: {constant: 100, linear: 1.5, quadratic: 0.006}
  - id: G2
    min_mw: 70
    max_mw: 145
    cost: {constant: 130, linear: 2.1, quadratic: 0.009}
losses:
  constant: 18.85
