# A made-up fleet in two areas, for zones.csv beside it.
name: two-areas
units:
  - {id: G1, area: coast, min_mw: 50, max_mw: 400, cost: {linear: 18, quadratic: 0.01}}
  - {id: G2, area: inland, min_mw: 20, max_mw: 250, cost: {linear: 27, quadratic: 0.02}}
areas:
  - {id: coast, losses: {linear: [0.02]}}
ties:
  - {from: coast, to: inland, limit_mw: 80, cost_per_mwh: 1}
