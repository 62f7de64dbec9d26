# A made-up valley for `basepoint demo --site grid`. Cheap hydro and coal lie in the north, and the
# load in the south. Two corridors join them, and the western one is a double circuit.
name: valley
description: A made-up network of eight buses, dispatched to be secure against any one outage
look_ahead_s: 1800
units:
  - {id: HYDRO, bus: Dam, min_mw: 40, max_mw: 260, cost: {linear: 8, quadratic: 0.01},
     ramp: {up: 20, down: 20, per: minute}}
  - {id: COAL1, bus: Mine, min_mw: 80, max_mw: 300, ramp: {up: 4, down: 4, per: minute},
     cost: {constant: 400, linear: 19, quadratic: 0.004, valve: {amplitude: 120, frequency: 0.04}}}
  - {id: COAL2, bus: Mine, min_mw: 60, max_mw: 220, ramp: {up: 3, down: 3, per: minute},
     cost: {constant: 320, linear: 21, quadratic: 0.006, valve: {amplitude: 90, frequency: 0.05}}}
  - {id: CCGT, bus: Port, min_mw: 60, max_mw: 340, prohibited_zones: [[170, 190]],
     cost: {constant: 600, linear: 34, quadratic: 0.012}, ramp: {up: 4, down: 6, per: minute}}
  - {id: CHP, bus: Works, min_mw: 20, max_mw: 140, cost: {constant: 150, linear: 41, quadratic: 0.03},
     ramp: {up: 2, down: 2, per: minute}}
  - {id: GT, bus: City, min_mw: 0, max_mw: 180, cost: {linear: 72, quadratic: 0.05},
     ramp: {up: 3, down: 10, per: minute}}
network:
  buses:
    - {id: Dam}
    - {id: Mine, load_mw: 30}
    - {id: North, load_mw: 60}
    - {id: West, load_mw: 110}
    - {id: East, load_mw: 90}
    - {id: City, load_mw: 380}
    - {id: Works, load_mw: 170}
    - {id: Port, load_mw: 160}
  branches:
    - {id: North-West-1, from: North, to: West, x_pu: 0.09, limit_mw: 250, emergency_mw: 340}
    - {id: North-West-2, from: North, to: West, x_pu: 0.09, limit_mw: 250, emergency_mw: 340}
    - {id: Dam-North, from: Dam, to: North, x_pu: 0.04, limit_mw: 400, emergency_mw: 540}
    - {id: Dam-Mine, from: Dam, to: Mine, x_pu: 0.06, limit_mw: 300, emergency_mw: 420}
    - {id: Mine-North, from: Mine, to: North, x_pu: 0.04, limit_mw: 400, emergency_mw: 540}
    - {id: Mine-East, from: Mine, to: East, x_pu: 0.13, limit_mw: 300, emergency_mw: 420}
    - {id: West-City, from: West, to: City, x_pu: 0.03, limit_mw: 400, emergency_mw: 520}
    - {id: East-Works, from: East, to: Works, x_pu: 0.05, limit_mw: 300, emergency_mw: 420}
    - {id: Works-City, from: Works, to: City, x_pu: 0.04, limit_mw: 250, emergency_mw: 320}
    - {id: Works-Port, from: Works, to: Port, x_pu: 0.05, limit_mw: 200, emergency_mw: 260}
    - {id: Port-City, from: Port, to: City, x_pu: 0.03, limit_mw: 250, emergency_mw: 320}
  outages: all
constraints:
  - {id: gas-pipeline, units: {CCGT: 1, CHP: 1.2, GT: 1.6}, max_mw: 680}
