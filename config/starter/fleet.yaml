# Three made-up gensets: put your own in their place, and run `basepoint check fleet.yaml`.
# If you have a table of them, `basepoint import` makes this file from it.
name: my-site         # its topics are under basepoint/my-site/
interval_s: 60        # a setpoint is never more than this much ramp away
currency: EUR
prices:
  diesel: 1.10        # a litre
# reserve: {share_of_demand: 0.1, within_s: 60}
units:
  - id: DG1
    min_mw: 0.3
    max_mw: 1.2
    ramp: {up: 0.6, down: 0.6, per: minute}
    buys:
      diesel: {points: [[0.3, 98], [0.6, 166], [0.9, 238], [1.2, 316]]}   # MW, litres an hour
  - id: DG2
    min_mw: 0.2
    max_mw: 0.8
    ramp: {up: 0.4, down: 0.4, per: minute}
    buys:
      diesel: {points: [[0.2, 68], [0.4, 115], [0.6, 166], [0.8, 221]]}
  - id: GAS1
    min_mw: 0.25
    max_mw: 1
    ramp: {up: 0.2, down: 0.3, per: minute}
    cost: {constant: 30, linear: 215, quadratic: 35}   # money an hour, at P MW: 30 + 215 P + 35 P^2
