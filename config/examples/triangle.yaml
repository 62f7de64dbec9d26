# Three buses in a ring. Two thirds of what the cheap unit sends to C goes by the line AC.
name: triangle
units:
  - {id: cheap, bus: A, min_mw: 0, max_mw: 200, cost: {linear: 10}}
  - {id: dear, bus: B, min_mw: 0, max_mw: 200, cost: {linear: 30}}
network:
  buses: [{id: A}, {id: B}, {id: C, load_mw: 100}]
  branches:
    - {id: AB, from: A, to: B, x_pu: 0.1}
    - {id: BC, from: B, to: C, x_pu: 0.1}
    - {id: AC, from: A, to: C, x_pu: 0.1, limit_mw: 60}
