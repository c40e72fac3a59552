# Bounds on the ML error rate of the WiMAX (576,288) code, beside sum-product.
# The node limit leaves hard frames unproven, and makes the run repeat exactly.
seed: 1
code: wimax-576-288
ebn0_db: 1:0.5:3
frames: 2e6
max_errors: 30
keep: errors
node_limit: 5e4
union_bound: 20
methods: [{method: auto, label: Best word found}, sum-product]
table: {title: "WiMAX (576,288) on AWGN", columns: [fer, interval, frames, opt]}
profiles:
  results: {}
  ci: {ebn0_db: [2], frames: 60, node_limit: 500, union_bound: null}
