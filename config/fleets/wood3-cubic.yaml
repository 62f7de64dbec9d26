# Three units with cubic costs; not the system of liang3-cubic.
# Origin: Wood and Wollenberg, Power Generation, Operation, and Control.
# Standard demand: 2500 MW.
# Public copies give G2's linear term as 7.051, used here, or 7.05. Not checked against a printed
# dispatch.
name: wood3-cubic
description: "Wood and Wollenberg, Power Generation, Operation, and Control"
units:
  - id: G1
    min_mw: 320
    max_mw: 800
    cost: {constant: 749.55, linear: 6.95, quadratic: 0.000968, cubic: 1.27e-07}
  - id: G2
    min_mw: 300
    max_mw: 1200
    cost: {constant: 1285, linear: 7.051, quadratic: 0.0007375, cubic: 6.453e-08}
  - id: G3
    min_mw: 275
    max_mw: 1100
    cost: {constant: 1531, linear: 6.531, quadratic: 0.00104, cubic: 9.98e-08}
