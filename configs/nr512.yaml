# The ML error rate of 5G NR (512,256) down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: nr-512-256
ebn0_db: ["1:0.25:3", "3.5:0.5:9"]
sampling: rare
frames: 5e6
max_errors: 30
min_fer: 1e-12
keep: errors
node_limit: 3e5
normal_approximation: true
methods:
  - {method: near-ml, label: ML search}
  - {method: auto, label: ML search, from: 2.75}
  - sum-product
  - {method: min-sum, scale: 1, offset: 0.5}
table: {title: "5G NR (512,256) on AWGN"}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [1.25, 1.5], max_errors: 10, node_limit: 1e4}
