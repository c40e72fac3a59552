# The ML error rate of CCSDS (256,128) down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: ccsds-256
ebn0_db: ["1.25:0.25:3.5", "4:0.5:9"]
sampling: rare
frames: 2e6
max_errors: 30
min_fer: 1e-12
keep: errors
node_limit: 1e5
normal_approximation: true
methods:
  - {method: near-ml, label: ML search}
  - {method: auto, label: ML search, from: 3}
  - sum-product
  - {method: min-sum, scale: 1, offset: 0.5}
table: {title: "CCSDS (256,128) on AWGN"}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [1.5, 2], max_errors: 10}
  ci: {sampling: plain, ebn0_db: [1.5], frames: 60, node_limit: 500, methods: [near-ml, auto, sum-product]}
