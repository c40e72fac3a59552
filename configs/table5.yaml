# The paper's Table 5. "bp" is branch-and-price, not belief propagation.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
methods:
  - emd
  - bp
  - &admm {method: bp, label: ADMM BP, pricing: admm}
table: {title: Performances of EMD and BP}
profiles:
  results: {time_limit: 10}
  readme:
    n: [300, 1200, 8400]
    p: [0.05, 0.07]
    time_limit: 10
    methods: [emd, bp, *admm, auto]
    table: {columns: [opt, cpu]}
  quick: {n: [300, 600, 1200, 1800], p: 0.05, frames: 3, time_limit: 5}
  600s: {p: 0.05, methods: [emd, bp]}
  minute: {p: 0.05, time_limit: 60}
  literal:  # all three pricings, on sizes that the paper's can finish
    n: [60, 120, 180]
    p: [0.03, 0.05]
    frames: 5
    time_limit: 20
    methods: [{method: bp, label: Literal BP, pricing: simplex}, bp, *admm]
    table: {title: BP with each pricing, columns: [z_l, z, cpu, opt, nodes]}
  ci: {n: [40, 60], frames: 2, time_limit: null, node_limit: 10}
