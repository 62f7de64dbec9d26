# Forty units with valve points.
# Origin: Sinha, Chakrabarti and Chattopadhyay 2003, IEEE Trans. Evolutionary Computation 7(1).
# Standard demand: 10500 MW.
name: sinha40
description: "Sinha, Chakrabarti and Chattopadhyay 2003, IEEE Trans. Evolutionary Computation 7(1)"
units:
  - id: G1
    min_mw: 36
    max_mw: 114
    cost: {constant: 94.705, linear: 6.73, quadratic: 0.0069, valve: {amplitude: 100, frequency: 0.084}}
  - id: G2
    min_mw: 36
    max_mw: 114
    cost: {constant: 94.705, linear: 6.73, quadratic: 0.0069, valve: {amplitude: 100, frequency: 0.084}}
  - id: G3
    min_mw: 60
    max_mw: 120
    cost: {constant: 309.54, linear: 7.07, quadratic: 0.02028, valve: {amplitude: 100, frequency: 0.084}}
  - id: G4
    min_mw: 80
    max_mw: 190
    cost: {constant: 369.03, linear: 8.18, quadratic: 0.00942, valve: {amplitude: 150, frequency: 0.063}}
  - id: G5
    min_mw: 47
    max_mw: 97
    cost: {constant: 148.89, linear: 5.35, quadratic: 0.0114, valve: {amplitude: 120, frequency: 0.077}}
  - id: G6
    min_mw: 68
    max_mw: 140
    cost: {constant: 222.33, linear: 8.05, quadratic: 0.01142, valve: {amplitude: 100, frequency: 0.084}}
  - id: G7
    min_mw: 110
    max_mw: 300
    cost: {constant: 287.71, linear: 8.03, quadratic: 0.00357, valve: {amplitude: 200, frequency: 0.042}}
  - id: G8
    min_mw: 135
    max_mw: 300
    cost: {constant: 391.98, linear: 6.99, quadratic: 0.00492, valve: {amplitude: 200, frequency: 0.042}}
  - id: G9
    min_mw: 135
    max_mw: 300
    cost: {constant: 455.76, linear: 6.6, quadratic: 0.00573, valve: {amplitude: 200, frequency: 0.042}}
  - id: G10
    min_mw: 130
    max_mw: 300
    cost: {constant: 722.82, linear: 12.9, quadratic: 0.00605, valve: {amplitude: 200, frequency: 0.042}}
  - id: G11
    min_mw: 94
    max_mw: 375
    cost: {constant: 635.2, linear: 12.9, quadratic: 0.00515, valve: {amplitude: 200, frequency: 0.042}}
  - id: G12
    min_mw: 94
    max_mw: 375
    cost: {constant: 654.69, linear: 12.8, quadratic: 0.00569, valve: {amplitude: 200, frequency: 0.042}}
  - id: G13
    min_mw: 125
    max_mw: 500
    cost: {constant: 913.4, linear: 12.5, quadratic: 0.00421, valve: {amplitude: 300, frequency: 0.035}}
  - id: G14
    min_mw: 125
    max_mw: 500
    cost: {constant: 1760.4, linear: 8.84, quadratic: 0.00752, valve: {amplitude: 300, frequency: 0.035}}
  - id: G15
    min_mw: 125
    max_mw: 500
    cost: {constant: 1728.3, linear: 9.15, quadratic: 0.00708, valve: {amplitude: 300, frequency: 0.035}}
  - id: G16
    min_mw: 125
    max_mw: 500
    cost: {constant: 1728.3, linear: 9.15, quadratic: 0.00708, valve: {amplitude: 300, frequency: 0.035}}
  - id: G17
    min_mw: 220
    max_mw: 500
    cost: {constant: 647.85, linear: 7.97, quadratic: 0.00313, valve: {amplitude: 300, frequency: 0.035}}
  - id: G18
    min_mw: 220
    max_mw: 500
    cost: {constant: 649.69, linear: 7.95, quadratic: 0.00313, valve: {amplitude: 300, frequency: 0.035}}
  - id: G19
    min_mw: 242
    max_mw: 550
    cost: {constant: 647.83, linear: 7.97, quadratic: 0.00313, valve: {amplitude: 300, frequency: 0.035}}
  - id: G20
    min_mw: 242
    max_mw: 550
    cost: {constant: 647.81, linear: 7.97, quadratic: 0.00313, valve: {amplitude: 300, frequency: 0.035}}
  - id: G21
    min_mw: 254
    max_mw: 550
    cost: {constant: 785.96, linear: 6.63, quadratic: 0.00298, valve: {amplitude: 300, frequency: 0.035}}
  - id: G22
    min_mw: 254
    max_mw: 550
    cost: {constant: 785.96, linear: 6.63, quadratic: 0.00298, valve: {amplitude: 300, frequency: 0.035}}
  - id: G23
    min_mw: 254
    max_mw: 550
    cost: {constant: 794.53, linear: 6.66, quadratic: 0.00284, valve: {amplitude: 300, frequency: 0.035}}
  - id: G24
    min_mw: 254
    max_mw: 550
    cost: {constant: 794.53, linear: 6.66, quadratic: 0.00284, valve: {amplitude: 300, frequency: 0.035}}
  - id: G25
    min_mw: 254
    max_mw: 550
    cost: {constant: 801.32, linear: 7.1, quadratic: 0.00277, valve: {amplitude: 300, frequency: 0.035}}
  - id: G26
    min_mw: 254
    max_mw: 550
    cost: {constant: 801.32, linear: 7.1, quadratic: 0.00277, valve: {amplitude: 300, frequency: 0.035}}
  - id: G27
    min_mw: 10
    max_mw: 150
    cost: {constant: 1055.1, linear: 3.33, quadratic: 0.52124, valve: {amplitude: 120, frequency: 0.077}}
  - id: G28
    min_mw: 10
    max_mw: 150
    cost: {constant: 1055.1, linear: 3.33, quadratic: 0.52124, valve: {amplitude: 120, frequency: 0.077}}
  - id: G29
    min_mw: 10
    max_mw: 150
    cost: {constant: 1055.1, linear: 3.33, quadratic: 0.52124, valve: {amplitude: 120, frequency: 0.077}}
  - id: G30
    min_mw: 47
    max_mw: 97
    cost: {constant: 148.89, linear: 5.35, quadratic: 0.0114, valve: {amplitude: 120, frequency: 0.077}}
  - id: G31
    min_mw: 60
    max_mw: 190
    cost: {constant: 222.92, linear: 6.43, quadratic: 0.0016, valve: {amplitude: 150, frequency: 0.063}}
  - id: G32
    min_mw: 60
    max_mw: 190
    cost: {constant: 222.92, linear: 6.43, quadratic: 0.0016, valve: {amplitude: 150, frequency: 0.063}}
  - id: G33
    min_mw: 60
    max_mw: 190
    cost: {constant: 222.92, linear: 6.43, quadratic: 0.0016, valve: {amplitude: 150, frequency: 0.063}}
  - id: G34
    min_mw: 90
    max_mw: 200
    cost: {constant: 107.87, linear: 8.95, quadratic: 0.0001, valve: {amplitude: 200, frequency: 0.042}}
  - id: G35
    min_mw: 90
    max_mw: 200
    cost: {constant: 116.58, linear: 8.62, quadratic: 0.0001, valve: {amplitude: 200, frequency: 0.042}}
  - id: G36
    min_mw: 90
    max_mw: 200
    cost: {constant: 116.58, linear: 8.62, quadratic: 0.0001, valve: {amplitude: 200, frequency: 0.042}}
  - id: G37
    min_mw: 25
    max_mw: 110
    cost: {constant: 307.45, linear: 5.88, quadratic: 0.0161, valve: {amplitude: 80, frequency: 0.098}}
  - id: G38
    min_mw: 25
    max_mw: 110
    cost: {constant: 307.45, linear: 5.88, quadratic: 0.0161, valve: {amplitude: 80, frequency: 0.098}}
  - id: G39
    min_mw: 25
    max_mw: 110
    cost: {constant: 307.45, linear: 5.88, quadratic: 0.0161, valve: {amplitude: 80, frequency: 0.098}}
  - id: G40
    min_mw: 242
    max_mw: 550
    cost: {constant: 647.83, linear: 7.97, quadratic: 0.00313, valve: {amplitude: 300, frequency: 0.035}}
