# The ML error rate of 5G NR (128,64) down to 1e-12, with proofs.
code: nr-128-64
ebn0_db: 1:0.5:11
sampling: rare
frames: 1.5e7
max_errors: 30
min_fer: 1e-12
keep: errors
normal_approximation: true
methods: [{method: auto, label: ML}, sum-product, {method: min-sum, scale: 1, offset: 0.5}]
table: {title: "5G NR (128,64) on AWGN"}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [1, 1.5, 2], max_errors: 10}
  ci: {sampling: plain, ebn0_db: [2], frames: 60, node_limit: 500}
