# The paper's Table 6. BPRS and BPC start from Random Sum, as in the paper. Beside them is the default bpc.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
t_max: 10000
methods:
  - bprs
  - &bpc {method: bpc, warm_start: false}
  - &default {method: bpc, label: BPC from near-ML}
table: {title: 'Performances of BPRS and BPC from Random Sum, and of BPC from near-ML'}
profiles:
  results: {time_limit: 10}
  quick: {n: [300, 600, 1200, 1800], p: 0.05, frames: 3, time_limit: 5}
  600s: {p: 0.05, methods: [*default], table: {title: Performance of BPC from near-ML}}
  minute: {p: 0.05, time_limit: 60}
  literal:  # all three pricings, on sizes that the paper's can finish
    n: [60, 120, 180]
    p: [0.03, 0.05]
    frames: 5
    time_limit: 20
    methods:
      - {method: bprs, label: Literal BPRS, pricing: simplex}
      - bprs
      - {method: bprs, label: ADMM BPRS, pricing: admm}
      - {method: bpc, label: Literal BPC, pricing: simplex, warm_start: false}
      - *bpc
      - {method: bpc, label: ADMM BPC, pricing: admm, warm_start: false}
    table: {title: BPRS and BPC from Random Sum with each pricing, columns: [cpu, opt, nodes]}
  ci: {n: [40, 60], frames: 2, time_limit: null, node_limit: 10}
