# Bounds on the ML error rate of the WiFi (648,324) code, beside sum-product.
# The node limit leaves hard frames unproven, and makes the run repeat exactly.
seed: 1
code: wifi-648-324
ebn0_db: 1:0.5:2.5
frames: 2e4
max_errors: 30
keep: errors
node_limit: 2e4
union_bound: 22
methods: [{method: auto, label: Best word found}, sum-product]
table: {title: "WiFi (648,324) on AWGN", columns: [fer, interval, frames, opt]}
profiles:
  results: {}
  ci: {ebn0_db: [2], frames: 60, node_limit: 500, union_bound: null}
