# Ten units with ramps, valve points, emission curves and losses.
# Origin: Basu 2008, International Journal of Electrical Power and Energy Systems 30.
# Standard demand, in MW for each hour: 1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2022,
# 2106, 2150, 2072, 1924, 1776, 1554, 1480, 1628, 1776, 1972, 1924, 1628, 1332, 1184.
# The unit data rest on one public copy, and have not been checked against a printed dispatch.
name: dynamic10-emission
description: "Basu 2008, International Journal of Electrical Power and Energy Systems 30"
interval_s: 3600
units:
  - id: G1
    min_mw: 150
    max_mw: 470
    cost: {constant: 786.7988, linear: 38.5397, quadratic: 0.1524, valve: {amplitude: 450, frequency: 0.041}}
    ramp: {up: 80, down: 80, per: hour}
    emission: {constant: 103.3908, linear: -2.4444, quadratic: 0.0312, exponential: {amplitude: 0.5035, rate: 0.0207}}
  - id: G2
    min_mw: 135
    max_mw: 470
    cost: {constant: 451.3251, linear: 46.1591, quadratic: 0.1058, valve: {amplitude: 600, frequency: 0.036}}
    ramp: {up: 80, down: 80, per: hour}
    emission: {constant: 103.3908, linear: -2.4444, quadratic: 0.0312, exponential: {amplitude: 0.5035, rate: 0.0207}}
  - id: G3
    min_mw: 73
    max_mw: 340
    cost: {constant: 1049.9977, linear: 40.3965, quadratic: 0.028, valve: {amplitude: 320, frequency: 0.028}}
    ramp: {up: 80, down: 80, per: hour}
    emission: {constant: 300.391, linear: -4.0695, quadratic: 0.0509, exponential: {amplitude: 0.4968, rate: 0.0202}}
  - id: G4
    min_mw: 60
    max_mw: 300
    cost: {constant: 1243.5311, linear: 38.3055, quadratic: 0.0354, valve: {amplitude: 260, frequency: 0.052}}
    ramp: {up: 50, down: 50, per: hour}
    emission: {constant: 300.391, linear: -4.0695, quadratic: 0.0509, exponential: {amplitude: 0.4968, rate: 0.0202}}
  - id: G5
    min_mw: 73
    max_mw: 243
    cost: {constant: 1658.5696, linear: 36.3278, quadratic: 0.0211, valve: {amplitude: 280, frequency: 0.063}}
    ramp: {up: 50, down: 50, per: hour}
    emission: {constant: 320.0006, linear: -3.8132, quadratic: 0.0344, exponential: {amplitude: 0.4972, rate: 0.02}}
  - id: G6
    min_mw: 57
    max_mw: 160
    cost: {constant: 1356.6592, linear: 38.2704, quadratic: 0.0179, valve: {amplitude: 310, frequency: 0.048}}
    ramp: {up: 50, down: 50, per: hour}
    emission: {constant: 320.0006, linear: -3.8132, quadratic: 0.0344, exponential: {amplitude: 0.4972, rate: 0.02}}
  - id: G7
    min_mw: 20
    max_mw: 130
    cost: {constant: 1450.7045, linear: 36.5104, quadratic: 0.0121, valve: {amplitude: 300, frequency: 0.086}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 330.0056, linear: -3.9023, quadratic: 0.0465, exponential: {amplitude: 0.5163, rate: 0.0214}}
  - id: G8
    min_mw: 47
    max_mw: 120
    cost: {constant: 1450.7045, linear: 36.5104, quadratic: 0.0121, valve: {amplitude: 340, frequency: 0.082}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 330.0056, linear: -3.9023, quadratic: 0.0465, exponential: {amplitude: 0.5163, rate: 0.0214}}
  - id: G9
    min_mw: 20
    max_mw: 80
    cost: {constant: 1455.6056, linear: 39.5804, quadratic: 0.109, valve: {amplitude: 270, frequency: 0.098}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 350.0056, linear: -3.9524, quadratic: 0.0465, exponential: {amplitude: 0.5475, rate: 0.0234}}
  - id: G10
    min_mw: 10
    max_mw: 55
    cost: {constant: 1469.4026, linear: 40.5407, quadratic: 0.1295, valve: {amplitude: 380, frequency: 0.094}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 360.0012, linear: -3.9864, quadratic: 0.047, exponential: {amplitude: 0.5475, rate: 0.0234}}
losses:
  quadratic:
    - [4.9e-05, 1.4e-05, 1.5e-05, 1.5e-05, 1.6e-05, 1.7e-05, 1.7e-05, 1.8e-05, 1.9e-05, 2.0e-05]
    - [1.4e-05, 4.5e-05, 1.6e-05, 1.6e-05, 1.7e-05, 1.5e-05, 1.5e-05, 1.6e-05, 1.8e-05, 1.8e-05]
    - [1.5e-05, 1.6e-05, 3.9e-05, 1.0e-05, 1.2e-05, 1.2e-05, 1.4e-05, 1.4e-05, 1.6e-05, 1.6e-05]
    - [1.5e-05, 1.6e-05, 1.0e-05, 4.0e-05, 1.4e-05, 1.0e-05, 1.1e-05, 1.2e-05, 1.4e-05, 1.5e-05]
    - [1.6e-05, 1.7e-05, 1.2e-05, 1.4e-05, 3.5e-05, 1.1e-05, 1.3e-05, 1.3e-05, 1.5e-05, 1.6e-05]
    - [1.7e-05, 1.5e-05, 1.2e-05, 1.0e-05, 1.1e-05, 3.6e-05, 1.2e-05, 1.2e-05, 1.4e-05, 1.5e-05]
    - [1.7e-05, 1.5e-05, 1.4e-05, 1.1e-05, 1.3e-05, 1.2e-05, 3.8e-05, 1.6e-05, 1.6e-05, 1.8e-05]
    - [1.8e-05, 1.6e-05, 1.4e-05, 1.2e-05, 1.3e-05, 1.2e-05, 1.6e-05, 4.0e-05, 1.5e-05, 1.6e-05]
    - [1.9e-05, 1.8e-05, 1.6e-05, 1.4e-05, 1.5e-05, 1.4e-05, 1.6e-05, 1.5e-05, 4.2e-05, 1.9e-05]
    - [2.0e-05, 1.8e-05, 1.6e-05, 1.5e-05, 1.6e-05, 1.5e-05, 1.8e-05, 1.6e-05, 1.9e-05, 4.4e-05]
