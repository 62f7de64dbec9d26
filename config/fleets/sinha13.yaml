# Thirteen units with valve points.
# Origin: Sinha, Chakrabarti and Chattopadhyay 2003, IEEE Trans. Evolutionary Computation 7(1).
# Standard demand: 1800 or 2520 MW.
# A variant in the literature gives G3 an amplitude of 150, not 200; its costs cannot be compared
# with these.
name: sinha13
description: "Sinha, Chakrabarti and Chattopadhyay 2003, IEEE Trans. Evolutionary Computation 7(1)"
units:
  - id: G1
    min_mw: 0
    max_mw: 680
    cost: {constant: 550, linear: 8.1, quadratic: 0.00028, valve: {amplitude: 300, frequency: 0.035}}
  - id: G2
    min_mw: 0
    max_mw: 360
    cost: {constant: 309, linear: 8.1, quadratic: 0.00056, valve: {amplitude: 200, frequency: 0.042}}
  - id: G3
    min_mw: 0
    max_mw: 360
    cost: {constant: 307, linear: 8.1, quadratic: 0.00056, valve: {amplitude: 200, frequency: 0.042}}
  - id: G4
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G5
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G6
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G7
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G8
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G9
    min_mw: 60
    max_mw: 180
    cost: {constant: 240, linear: 7.74, quadratic: 0.00324, valve: {amplitude: 150, frequency: 0.063}}
  - id: G10
    min_mw: 40
    max_mw: 120
    cost: {constant: 126, linear: 8.6, quadratic: 0.00284, valve: {amplitude: 100, frequency: 0.084}}
  - id: G11
    min_mw: 40
    max_mw: 120
    cost: {constant: 126, linear: 8.6, quadratic: 0.00284, valve: {amplitude: 100, frequency: 0.084}}
  - id: G12
    min_mw: 55
    max_mw: 120
    cost: {constant: 126, linear: 8.6, quadratic: 0.00284, valve: {amplitude: 100, frequency: 0.084}}
  - id: G13
    min_mw: 55
    max_mw: 120
    cost: {constant: 126, linear: 8.6, quadratic: 0.00284, valve: {amplitude: 100, frequency: 0.084}}
