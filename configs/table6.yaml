# The paper's Table 6. BPC starts from Random Sum, as in the paper, and not from the root stage.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
t_max: 10000
methods: [bprs, {method: bpc, warm_start: false}]
table: {title: Performances of BPRS and BPC}
profiles:
  results: {time_limit: 10}
  quick: {n: [300, 600, 1200, 3000, 8400], p: 0.05, frames: 3, time_limit: 4}
  literal:  # the paper's pricing beside the default, on sizes that it can finish
    n: [60, 120, 180]
    p: [0.03, 0.05]
    frames: 5
    time_limit: 20
    methods:
      - {method: bprs, label: Literal BPRS, pricing: simplex}
      - bprs
      - {method: bpc, label: Literal BPC, pricing: simplex}
      - {method: bpc, warm_start: false}
    table: {title: BPRS and BPC with the paper's pricing and with stabilised pricing, columns: [z_l, z, cpu, opt, nodes]}
  ci: {n: [40, 60], frames: 2, time_limit: null, node_limit: 10}
