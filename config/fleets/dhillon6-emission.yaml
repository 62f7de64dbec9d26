# Six units with emission curves and a loss matrix; the price gives cost and emission equal weight.
# Origin: Dhillon, Parti and Kothari 1993, Electric Power Systems Research 26.
# Standard demand: 700 MW.
# Public copies differ in the last digits of some costs. No source for the loss matrix was at hand;
# it reproduces three of the losses in Table 5 of Al-Sumait et al. 2008.
name: dhillon6-emission
description: "Dhillon, Parti and Kothari 1993, Electric Power Systems Research 26"
emission_price: 1.0
units:
  - id: G1
    min_mw: 10
    max_mw: 125
    cost: {constant: 756.79886, linear: 38.53973, quadratic: 0.15247}
    emission: {constant: 13.85932, linear: 0.32767, quadratic: 0.00419}
  - id: G2
    min_mw: 10
    max_mw: 150
    cost: {constant: 451.32513, linear: 46.15916, quadratic: 0.10587}
    emission: {constant: 13.85932, linear: 0.32767, quadratic: 0.00419}
  - id: G3
    min_mw: 35
    max_mw: 225
    cost: {constant: 1049.9977, linear: 40.3965, quadratic: 0.02803}
    emission: {constant: 40.2669, linear: -0.54551, quadratic: 0.00683}
  - id: G4
    min_mw: 35
    max_mw: 210
    cost: {constant: 1243.5311, linear: 38.30553, quadratic: 0.03546}
    emission: {constant: 40.2669, linear: -0.54551, quadratic: 0.00683}
  - id: G5
    min_mw: 130
    max_mw: 325
    cost: {constant: 1658.5596, linear: 36.32782, quadratic: 0.02111}
    emission: {constant: 42.89553, linear: -0.51116, quadratic: 0.00461}
  - id: G6
    min_mw: 125
    max_mw: 315
    cost: {constant: 1356.6592, linear: 38.27041, quadratic: 0.01799}
    emission: {constant: 42.89553, linear: -0.51116, quadratic: 0.00461}
losses:
  quadratic:
    - [0.002022, -0.000286, -0.0005335, -0.000565, -0.000454, -0.000103]
    - [-0.000286, 0.003243, 1.6e-05, -0.000307, -0.000422, -0.000147]
    - [-0.0005335, 1.6e-05, 0.002085, 0.000831, 2.3e-05, -0.00027]
    - [-0.000565, -0.000307, 0.000831, 0.001129, 0.000113, -0.000295]
    - [-0.000454, -0.000422, 2.3e-05, 0.000113, 0.00046, -0.000153]
    - [-0.000103, -0.000147, -0.00027, -0.000295, -0.000153, 0.000898]
