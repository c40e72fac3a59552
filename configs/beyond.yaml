# The frames of Tables 4 to 7, decoded by the default method and by the variants of BPRS and BPC that rest on ADMM.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
methods:
  - auto
  - {method: bpc, pricing: admm}  # it starts from the root stage of auto, and probes
  - {method: bprs, label: ADMM BPRS, pricing: admm}
  - {method: bpc, label: ADMM BPC, pricing: admm, warm_start: false}
table: {title: 'Performances of Auto, of warm-started BPC, and of BPRS and BPC on ADMM'}
profiles:
  results: {time_limit: 10}
  quick: {n: [300, 1200, 8400], frames: 3, time_limit: 4}
  ci: {n: [60, 300], frames: 3, time_limit: null, node_limit: 2000, methods: [auto]}
