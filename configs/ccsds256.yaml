# Bounds on the ML error rate of the CCSDS (256,128) code, beside sum-product.
# The node limit leaves hard frames unproven, and makes the run repeat exactly.
seed: 1
code: ccsds-256
ebn0_db: 1:0.5:2.5
frames: 5e4
max_errors: 30
keep: errors
node_limit: 1e5
methods: [{method: auto, label: Best word found}, sum-product]
table: {title: "CCSDS (256,128) on AWGN", columns: [fer, interval, frames, opt]}
profiles:
  results: {}
  ci: {ebn0_db: [2], frames: 60, node_limit: 500}
