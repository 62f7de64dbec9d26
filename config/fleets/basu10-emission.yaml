# Ten units with valve points, emission curves and a loss matrix.
# Origin: Basu 2011, Applied Soft Computing 11.
# Standard demand: 2000 MW.
# The unit data rest on one public copy, and have not been checked against a printed dispatch.
name: basu10-emission
description: "Basu 2011, Applied Soft Computing 11"
units:
  - id: G1
    min_mw: 10
    max_mw: 55
    cost: {constant: 1000.403, linear: 40.5407, quadratic: 0.12951, valve: {amplitude: 33, frequency: 0.0174}}
    emission: {constant: 360.0012, linear: -3.9864, quadratic: 0.04702, exponential: {amplitude: 0.25475, rate: 0.01234}}
  - id: G2
    min_mw: 20
    max_mw: 80
    cost: {constant: 950.606, linear: 39.5804, quadratic: 0.10908, valve: {amplitude: 25, frequency: 0.0178}}
    emission: {constant: 350.0056, linear: -3.9524, quadratic: 0.04652, exponential: {amplitude: 0.25475, rate: 0.01234}}
  - id: G3
    min_mw: 47
    max_mw: 120
    cost: {constant: 900.705, linear: 36.5104, quadratic: 0.12511, valve: {amplitude: 32, frequency: 0.0162}}
    emission: {constant: 330.0056, linear: -3.9023, quadratic: 0.04652, exponential: {amplitude: 0.25163, rate: 0.01215}}
  - id: G4
    min_mw: 20
    max_mw: 130
    cost: {constant: 800.705, linear: 39.5104, quadratic: 0.12111, valve: {amplitude: 30, frequency: 0.0168}}
    emission: {constant: 330.0056, linear: -3.9023, quadratic: 0.04652, exponential: {amplitude: 0.25163, rate: 0.01215}}
  - id: G5
    min_mw: 50
    max_mw: 160
    cost: {constant: 756.799, linear: 38.539, quadratic: 0.15247, valve: {amplitude: 30, frequency: 0.0148}}
    emission: {constant: 13.8593, linear: 0.3277, quadratic: 0.0042, exponential: {amplitude: 0.2497, rate: 0.012}}
  - id: G6
    min_mw: 70
    max_mw: 240
    cost: {constant: 451.325, linear: 46.1592, quadratic: 0.10587, valve: {amplitude: 20, frequency: 0.0163}}
    emission: {constant: 13.8593, linear: 0.3277, quadratic: 0.0042, exponential: {amplitude: 0.2497, rate: 0.012}}
  - id: G7
    min_mw: 60
    max_mw: 300
    cost: {constant: 1243.531, linear: 38.3055, quadratic: 0.03546, valve: {amplitude: 20, frequency: 0.0152}}
    emission: {constant: 40.2669, linear: -0.5455, quadratic: 0.0068, exponential: {amplitude: 0.248, rate: 0.0129}}
  - id: G8
    min_mw: 70
    max_mw: 340
    cost: {constant: 1049.998, linear: 40.3965, quadratic: 0.02803, valve: {amplitude: 30, frequency: 0.0128}}
    emission: {constant: 40.2669, linear: -0.5455, quadratic: 0.0068, exponential: {amplitude: 0.2499, rate: 0.01203}}
  - id: G9
    min_mw: 135
    max_mw: 470
    cost: {constant: 1658.569, linear: 36.3278, quadratic: 0.02111, valve: {amplitude: 60, frequency: 0.0136}}
    emission: {constant: 42.8955, linear: -0.5112, quadratic: 0.0046, exponential: {amplitude: 0.2547, rate: 0.01234}}
  - id: G10
    min_mw: 150
    max_mw: 470
    cost: {constant: 1356.659, linear: 38.2704, quadratic: 0.01799, valve: {amplitude: 40, frequency: 0.0141}}
    emission: {constant: 42.8955, linear: -0.5112, quadratic: 0.0046, exponential: {amplitude: 0.2547, rate: 0.01234}}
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
