# What five papers print for their own methods: a cost, and the dispatch that is said to have it.
# These are the authors' figures. `python -m benchmarks.published` checks them and writes
# docs/published.md. `decimals` is the precision of the printed outputs.

- method: hooke-jeeves
  credit: >-
    Benasla, Belmadani and Rahli, *Hooke-Jeeves' Method Applied to a New Economic Dispatch Problem
    Formulation*
  runs: 5
  results:
    - fleet: benasla9
      demand: 315
      table: Table 3
      cost_per_h: 5328.33
      decimals: 2
      mw: [87.96, 136.23, 95.44]
      note: >-
        The paper's V and K fit a loss of about 4.955 MW, not the 4.64 MW that it states and that
        is used here.
    - fleet: benasla14
      demand: 259
      table: Table 2
      cost_per_h: 981.72
      decimals: 2
      mw: [186.1, 90.77]
      note: >-
        The paper's M = [54] fits a range of 60 MW for G1, not the 165 MW of its own table.
    - fleet: benasla30
      demand: 283.4
      table: Table 4
      cost_per_h: 636.9
      decimals: 2
      mw: [110.34, 80, 15, 40, 26.54, 20.65]
      note: >-
        The last printed output, 20.65, would balance at about 20.55.

- method: fletcher-reeves
  credit: >-
    Bouadi, Mostefa and Rahli, *Real Economic Dispatching Using Fletcher-Reeves Method*
  runs: 5
  results:
    - fleet: bouadi14-constant
      demand: 259
      table: Table 2
      cost_per_h: 985.39
      decimals: 2
      mw: [163.79, 112.15]
      parameters: {penalty: exterior}
      note: >-
        The paper prints a result from each of 15 starts, for each penalty; each row here has the
        cheapest of them.
    - fleet: bouadi14-constant
      demand: 259
      table: Table 3
      cost_per_h: 989.87
      decimals: 2
      mw: [166.352, 111.08]
      parameters: {penalty: mixed}
    - fleet: bouadi14-linear
      demand: 259
      table: Table 4
      cost_per_h: 968.59
      decimals: 2
      mw: [161.85, 109.68]
      parameters: {penalty: exterior}
    - fleet: bouadi14-linear
      demand: 259
      table: Table 5
      cost_per_h: 972.03
      decimals: 1
      mw: [163.9, 108.8]
      parameters: {penalty: mixed}

- method: hybrid-simplex
  credit: >-
    Gangwar and Chishti, *Hybrid Simplex Method for Economic Load Dispatch*
  runs: 5
  results:
    - fleet: kothari3
      demand: 160
      table: Table 3
      cost_per_h: 2099.5711
      decimals: 4
      mw: [40.0725, 23.7406, 97.878]
      note: >-
        The printed losses are only generation less demand. **Unconfirmed:** the unit limits, and
        the loss matrix, which was not checked against its source but reproduces the paper's
        Newton-Raphson rows. Those rows put G3 below the 50 MW minimum used here.
    - fleet: kothari3
      demand: 210
      table: Table 3
      cost_per_h: 2693.6032
      decimals: 4
      mw: [47.4399, 31.3345, 141.6649]
    - fleet: kothari6
      demand: 1800
      table: Table 4
      cost_per_h: 18328.88
      decimals: 2
      mw: [228.04, 281.41, 489.87, 354.51, 349.44, 185.99]
      note: >-
        **Unconfirmed:** the unit limits, and the loss matrix, which was not checked against its
        source but reproduces the paper's Newton-Raphson row.

- method: pattern-search
  credit: >-
    Al-Sumait, Sykulski and Al-Othman (2008)
  runs: 50
  results:
    - &sinha13
      fleet: sinha13
      demand: 1800
      table: Table 1
      cost_per_h: 17969.17
      decimals: 4
      mw: [538.5587, 224.6416, 149.8468, 109.8666, 109.8666, 109.8666, 109.8666, 109.8666,
           109.8666, 77.4666, 40.2166, 55.0347, 55.0347]
      note: >-
        The paper's 50 starts have a mean of 18088.84 and a worst of 18233.52. The second row
        leaves out the coarse polls that Basepoint adds to the paper's search.
    - {<<: *sinha13, parameters: {coarse_polls: 0}, note: ""}
    - fleet: streiffert16
      demand: {A1: 400, A2: 200, A3: 350, A4: 300}
      table: Tables 3-4
      cost_per_h: 7336.98
      decimals: 3
      mw: [150, 100, 66.971, 100, 56.9718, 96.2518, 41.8718, 72.5218, 50.002, 36.272, 38.492,
           37.322, 150, 100, 57.051, 96.271]
      note: >-
        The tie flows are those that balance the printed outputs at the least charge.
        **Unconfirmed:** the cost coefficients and the tie charge were not checked against their
        source, though they reproduce the paper's tables; of the limits, only those that bind
        could be checked.
    - fleet: dhillon6-emission
      demand: 700
      table: Table 5
      cost_per_h: 38736.96
      decimals: 3
      mw: [77.4318, 48.894, 48.516, 104.5679, 260.8632, 190.6723]
      note: >-
        Costs here are fuel + emission, which is twice the paper's objective at a weight of 0.5:
        it prints 19368.48. **Unconfirmed:** the loss matrix was not checked against its source,
        though it reproduces the losses of three other columns of the paper's table.
    - fleet: liang3-cubic
      demand: 1400
      table: Table 6
      cost_per_h: 6639.01
      decimals: 2
      mw: [372.29, 356, 712]
      note: >-
        **Unconfirmed:** the costs and the loss matrix were not checked against their source,
        though they reproduce the table's other column; and the unit limits, on which the optimum
        of these non-convex curves depends.

- method: immune-genetic
  credit: >-
    Hosseini, Ghorbani, Rabii and Anvari, *A Novel Heuristic Algorithm for Solving Non-convex
    Economic Load Dispatch Problem with Non-smooth Cost Function*
  runs: 5
  results:
    - fleet: gaing6
      demand: 1263
      table: Table 1
      cost_per_h: 15443.1
      decimals: 3
      mw: [447.399, 173.241, 263.382, 138.98, 165.392, 87.052]
      note: >-
        The printed losses fit a constant term of 0.056 MW; the system's 0.0056 per unit on 100
        MVA is 0.56 MW.
    - fleet: sinha40
      demand: 10500
      table: Table 2
      cost_per_h: 121416.937
      decimals: 3
      mw: [110.906, 110.804, 97.4, 179.733, 87.828, 140, 259.609, 284.6, 284.601, 130, 168.8, 94,
           214.76, 394.279, 394.279, 304.52, 489.279, 489.28, 511.28, 511.28, 523.279, 523.28,
           523.279, 523.279, 523.279, 523.279, 10, 10, 10, 97, 190, 190, 190, 164.805, 200, 200,
           110, 110, 110, 511.279]
      note: >-
        The printed cost is 4.01 below what the printed dispatch costs.
