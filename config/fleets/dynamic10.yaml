# Ten units with ramps and valve points; G10 is fixed at 55 MW.
# Origin: CEC 2011 real-world problem set (Das and Suganthan 2010).
# Standard demand, in MW for each hour: 1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2072,
# 2146, 2220, 2072, 1924, 1776, 1554, 1480, 1628, 1776, 2072, 1924, 1628, 1332, 1184.
# Not checked against a printed dispatch.
name: dynamic10
description: "CEC 2011 real-world problem set (Das and Suganthan 2010)"
interval_s: 3600
units:
  - id: G1
    min_mw: 150
    max_mw: 470
    cost: {constant: 958.2, linear: 21.6, quadratic: 0.00043, valve: {amplitude: 450, frequency: 0.041}}
    ramp: {up: 80, down: 80, per: hour}
  - id: G2
    min_mw: 135
    max_mw: 460
    cost: {constant: 1313.6, linear: 21.05, quadratic: 0.00063, valve: {amplitude: 600, frequency: 0.036}}
    ramp: {up: 80, down: 80, per: hour}
  - id: G3
    min_mw: 73
    max_mw: 340
    cost: {constant: 604.97, linear: 20.81, quadratic: 0.00039, valve: {amplitude: 320, frequency: 0.028}}
    ramp: {up: 80, down: 80, per: hour}
  - id: G4
    min_mw: 60
    max_mw: 300
    cost: {constant: 471.6, linear: 23.9, quadratic: 0.0007, valve: {amplitude: 260, frequency: 0.052}}
    ramp: {up: 50, down: 50, per: hour}
  - id: G5
    min_mw: 73
    max_mw: 243
    cost: {constant: 480.29, linear: 21.62, quadratic: 0.00079, valve: {amplitude: 280, frequency: 0.063}}
    ramp: {up: 50, down: 50, per: hour}
  - id: G6
    min_mw: 57
    max_mw: 160
    cost: {constant: 601.75, linear: 17.87, quadratic: 0.00056, valve: {amplitude: 310, frequency: 0.048}}
    ramp: {up: 50, down: 50, per: hour}
  - id: G7
    min_mw: 20
    max_mw: 130
    cost: {constant: 502.7, linear: 16.51, quadratic: 0.00211, valve: {amplitude: 300, frequency: 0.086}}
    ramp: {up: 30, down: 30, per: hour}
  - id: G8
    min_mw: 47
    max_mw: 120
    cost: {constant: 639.4, linear: 23.23, quadratic: 0.0048, valve: {amplitude: 340, frequency: 0.082}}
    ramp: {up: 30, down: 30, per: hour}
  - id: G9
    min_mw: 20
    max_mw: 80
    cost: {constant: 455.6, linear: 19.58, quadratic: 0.10908, valve: {amplitude: 270, frequency: 0.098}}
    ramp: {up: 30, down: 30, per: hour}
  - id: G10
    min_mw: 55
    max_mw: 55
    cost: {constant: 692.4, linear: 22.54, quadratic: 0.00951, valve: {amplitude: 380, frequency: 0.094}}
    ramp: {up: 30, down: 30, per: hour}
