# The ML error rate of WiFi (648,540) down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: wifi-648-540
ebn0_db: ["3:0.25:5", "5.5:0.5:11"]
sampling: rare
frames: 2e6
max_errors: 30
min_fer: 1e-12
keep: errors
node_limit: 1e5
normal_approximation: true
methods:
  - {method: near-ml, label: ML search}
  - {method: auto, label: ML search, from: 4}
  - sum-product
  - {method: min-sum, scale: 1, offset: 0.5}
table: {title: "WiFi (648,540) on AWGN"}
published:
  credit: Kaiserslautern Database of Channel Codes and ML Simulation Results (Helmling, Scholl et al.)
  fer: {3: 0.0484, 3.25: 0.008287, 3.5: 0.001325, 3.75: 0.0001355, 4: 0.0000096}
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [3.25, 3.5], max_errors: 10}
