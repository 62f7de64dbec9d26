# Sixteen units in four areas, joined by six ties.
# Origin: Streiffert 1995, IEEE Trans. Power Systems 10(4).
# Standard demand: A1=400,A2=200,A3=350,A4=300 MW.
# No source for the costs and tie charges was at hand; they reproduce Tables 3 and 4 of Al-Sumait et
# al. 2008. Unconfirmed: every limit that does not bind at this demand, which is all but max_mw of
# G1, G2, G4, G13 and G14, min_mw of G9, and the tie from A3 to A4.
name: streiffert16
description: "Streiffert 1995, IEEE Trans. Power Systems 10(4)"
units:
  - id: G1
    area: A1
    min_mw: 50
    max_mw: 150
    cost: {constant: 0, linear: 4, quadratic: 0.01}
  - id: G2
    area: A1
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 2, quadratic: 0.03}
  - id: G3
    area: A1
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 3, quadratic: 0.05}
  - id: G4
    area: A1
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 1, quadratic: 0.04}
  - id: G5
    area: A2
    min_mw: 50
    max_mw: 150
    cost: {constant: 0, linear: 4, quadratic: 0.05}
  - id: G6
    area: A2
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 2, quadratic: 0.04}
  - id: G7
    area: A2
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 3, quadratic: 0.08}
  - id: G8
    area: A2
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 1, quadratic: 0.06}
  - id: G9
    area: A3
    min_mw: 50
    max_mw: 150
    cost: {constant: 0, linear: 4, quadratic: 0.1}
  - id: G10
    area: A3
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 2, quadratic: 0.12}
  - id: G11
    area: A3
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 3, quadratic: 0.1}
  - id: G12
    area: A3
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 1, quadratic: 0.13}
  - id: G13
    area: A4
    min_mw: 50
    max_mw: 150
    cost: {constant: 0, linear: 4, quadratic: 0.01}
  - id: G14
    area: A4
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 2, quadratic: 0.03}
  - id: G15
    area: A4
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 3, quadratic: 0.05}
  - id: G16
    area: A4
    min_mw: 25
    max_mw: 100
    cost: {constant: 0, linear: 1, quadratic: 0.04}
ties:
  - {from: A1, to: A2, limit_mw: 100, cost_per_mwh: 1}
  - {from: A1, to: A3, limit_mw: 100, cost_per_mwh: 1}
  - {from: A1, to: A4, limit_mw: 100, cost_per_mwh: 1}
  - {from: A2, to: A3, limit_mw: 100, cost_per_mwh: 1}
  - {from: A2, to: A4, limit_mw: 100, cost_per_mwh: 1}
  - {from: A3, to: A4, limit_mw: 100, cost_per_mwh: 1}
