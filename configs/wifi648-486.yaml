# The ML error rate of WiFi (648,486) down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: wifi-648-486
ebn0_db: ["2.5:0.25:4.5", "5:0.5:11"]
sampling: rare
frames: 2e6
max_errors: 30
min_fer: 1e-12
keep: errors
node_limit: 1e5
normal_approximation: true
methods:
  - {method: near-ml, label: ML search}
  - {method: auto, label: ML search, from: 3.5}
  - sum-product
  - {method: min-sum, scale: 1, offset: 0.5}
table: {title: "WiFi (648,486) on AWGN"}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [2.75, 3], max_errors: 10}
