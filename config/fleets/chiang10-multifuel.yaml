# Ten units with several fuels and valve points.
# Origin: Chiang 2005, IEEE Trans. Power Systems 20(4).
# Standard demand: 2700 MW.
# Unconfirmed: the figures are from a public copy, and have not been checked against a printed
# dispatch. In that copy G4 starts at 90 MW and its twin, G8, at 99; neither limit binds at 2700 MW.
name: chiang10-multifuel
description: "Chiang 2005, IEEE Trans. Power Systems 20(4)"
units:
  - id: G1
    min_mw: 100
    max_mw: 250
    cost:
      fuels:
        - {min_mw: 100, max_mw: 196, constant: 26.97, linear: -0.3975, quadratic: 0.002176, valve: {amplitude: 0.02697, frequency: 3.975}}
        - {min_mw: 196, max_mw: 250, constant: 21.13, linear: -0.3059, quadratic: 0.001861, valve: {amplitude: 0.02113, frequency: 3.059}}
  - id: G2
    min_mw: 50
    max_mw: 230
    cost:
      fuels:
        - {min_mw: 50, max_mw: 114, constant: 1.865, linear: -0.03988, quadratic: 0.001138, valve: {amplitude: 0.001865, frequency: 0.3988}}
        - {min_mw: 114, max_mw: 157, constant: 13.65, linear: -0.198, quadratic: 0.00162, valve: {amplitude: 0.01365, frequency: 1.98}}
        - {min_mw: 157, max_mw: 230, constant: 118.4, linear: -1.269, quadratic: 0.004194, valve: {amplitude: 0.1184, frequency: 12.69}}
  - id: G3
    min_mw: 200
    max_mw: 500
    cost:
      fuels:
        - {min_mw: 200, max_mw: 332, constant: 39.79, linear: -0.3116, quadratic: 0.001457, valve: {amplitude: 0.03979, frequency: 3.116}}
        - {min_mw: 332, max_mw: 388, constant: -2.875, linear: 0.03389, quadratic: 0.0008035, valve: {amplitude: 0.002876, frequency: 0.3389}}
        - {min_mw: 388, max_mw: 500, constant: -59.14, linear: 0.4864, quadratic: 1.176e-05, valve: {amplitude: 0.05914, frequency: 4.864}}
  - id: G4
    min_mw: 90
    max_mw: 265
    cost:
      fuels:
        - {min_mw: 90, max_mw: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve: {amplitude: 0.001983, frequency: 0.3114}}
        - {min_mw: 138, max_mw: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve: {amplitude: 0.05285, frequency: 6.348}}
        - {min_mw: 200, max_mw: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve: {amplitude: 0.2668, frequency: 23.38}}
  - id: G5
    min_mw: 190
    max_mw: 490
    cost:
      fuels:
        - {min_mw: 190, max_mw: 338, constant: 13.92, linear: -0.08733, quadratic: 0.001066, valve: {amplitude: 0.01392, frequency: 0.8733}}
        - {min_mw: 338, max_mw: 407, constant: 99.76, linear: -0.5206, quadratic: 0.001597, valve: {amplitude: 0.09976, frequency: 5.206}}
        - {min_mw: 407, max_mw: 490, constant: -53.99, linear: 0.4462, quadratic: 0.0001498, valve: {amplitude: 0.05399, frequency: 4.462}}
  - id: G6
    min_mw: 85
    max_mw: 265
    cost:
      fuels:
        - {min_mw: 85, max_mw: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve: {amplitude: 0.001983, frequency: 0.3114}}
        - {min_mw: 138, max_mw: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve: {amplitude: 0.05285, frequency: 6.348}}
        - {min_mw: 200, max_mw: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve: {amplitude: 0.2668, frequency: 23.38}}
  - id: G7
    min_mw: 200
    max_mw: 500
    cost:
      fuels:
        - {min_mw: 200, max_mw: 331, constant: 18.93, linear: -0.1325, quadratic: 0.001107, valve: {amplitude: 0.01893, frequency: 1.325}}
        - {min_mw: 331, max_mw: 391, constant: 43.77, linear: -0.2267, quadratic: 0.001165, valve: {amplitude: 0.04377, frequency: 2.267}}
        - {min_mw: 391, max_mw: 500, constant: -43.35, linear: 0.3559, quadratic: 0.0002454, valve: {amplitude: 0.04335, frequency: 3.559}}
  - id: G8
    min_mw: 99
    max_mw: 265
    cost:
      fuels:
        - {min_mw: 99, max_mw: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve: {amplitude: 0.001983, frequency: 0.3114}}
        - {min_mw: 138, max_mw: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve: {amplitude: 0.05285, frequency: 6.348}}
        - {min_mw: 200, max_mw: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve: {amplitude: 0.2668, frequency: 23.38}}
  - id: G9
    min_mw: 130
    max_mw: 440
    cost:
      fuels:
        - {min_mw: 130, max_mw: 213, constant: 14.23, linear: -0.01817, quadratic: 0.0006121, valve: {amplitude: 0.01423, frequency: 0.1817}}
        - {min_mw: 213, max_mw: 370, constant: 88.53, linear: -0.5675, quadratic: 0.001554, valve: {amplitude: 0.08853, frequency: 5.675}}
        - {min_mw: 370, max_mw: 440, constant: 14.23, linear: -0.01817, quadratic: 0.0006121, valve: {amplitude: 0.01423, frequency: 0.1817}}
  - id: G10
    min_mw: 200
    max_mw: 490
    cost:
      fuels:
        - {min_mw: 200, max_mw: 362, constant: 13.97, linear: -0.09938, quadratic: 0.001102, valve: {amplitude: 0.01397, frequency: 0.9938}}
        - {min_mw: 362, max_mw: 407, constant: 46.71, linear: -0.2024, quadratic: 0.001137, valve: {amplitude: 0.04671, frequency: 2.024}}
        - {min_mw: 407, max_mw: 490, constant: -61.13, linear: 0.5084, quadratic: 4.164e-05, valve: {amplitude: 0.06113, frequency: 5.084}}
