# Five units with ramps, valve points and losses.
# Origin: CEC 2011 real-world problem set (Das and Suganthan 2010).
# Standard demand, in MW for each hour: 410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740,
# 704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463.
# The emission curves rest on one public copy. Not checked against a printed dispatch.
name: dynamic5
description: "CEC 2011 real-world problem set (Das and Suganthan 2010)"
interval_s: 3600
units:
  - id: G1
    min_mw: 10
    max_mw: 75
    cost: {constant: 25, linear: 2, quadratic: 0.008, valve: {amplitude: 100, frequency: 0.042}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 80, linear: -0.805, quadratic: 0.018, exponential: {amplitude: 0.655, rate: 0.02846}}
  - id: G2
    min_mw: 20
    max_mw: 125
    cost: {constant: 60, linear: 1.8, quadratic: 0.003, valve: {amplitude: 140, frequency: 0.04}}
    ramp: {up: 30, down: 30, per: hour}
    emission: {constant: 50, linear: -0.555, quadratic: 0.015, exponential: {amplitude: 0.5773, rate: 0.02446}}
  - id: G3
    min_mw: 30
    max_mw: 175
    cost: {constant: 100, linear: 2.1, quadratic: 0.0012, valve: {amplitude: 160, frequency: 0.038}}
    ramp: {up: 40, down: 40, per: hour}
    emission: {constant: 60, linear: -1.355, quadratic: 0.0105, exponential: {amplitude: 0.4968, rate: 0.0227}}
  - id: G4
    min_mw: 40
    max_mw: 250
    cost: {constant: 120, linear: 2, quadratic: 0.001, valve: {amplitude: 180, frequency: 0.037}}
    ramp: {up: 50, down: 50, per: hour}
    emission: {constant: 45, linear: -0.6, quadratic: 0.008, exponential: {amplitude: 0.486, rate: 0.01948}}
  - id: G5
    min_mw: 50
    max_mw: 300
    cost: {constant: 40, linear: 1.8, quadratic: 0.0015, valve: {amplitude: 200, frequency: 0.035}}
    ramp: {up: 50, down: 50, per: hour}
    emission: {constant: 30, linear: -0.555, quadratic: 0.012, exponential: {amplitude: 0.5035, rate: 0.02075}}
losses:
  quadratic:
    - [4.9e-05, 1.4e-05, 1.5e-05, 1.5e-05, 2.0e-05]
    - [1.4e-05, 4.5e-05, 1.6e-05, 2.0e-05, 1.8e-05]
    - [1.5e-05, 1.6e-05, 3.9e-05, 1.0e-05, 1.2e-05]
    - [1.5e-05, 2.0e-05, 1.0e-05, 4.0e-05, 1.4e-05]
    - [2.0e-05, 1.8e-05, 1.2e-05, 1.4e-05, 3.5e-05]
