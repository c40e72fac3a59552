# The ML error rate of WiMAX (576,384) A down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: wimax-576-384a
ebn0_db: ["2:0.25:4", "4.5:0.5:10"]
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
table: {title: "WiMAX (576,384) A on AWGN"}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [2.25, 2.5], max_errors: 10}
