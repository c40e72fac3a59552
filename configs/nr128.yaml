# The ML error rate of the 5G NR (128,64) code, beside sum-product.
seed: 1
code: nr-128-64
ebn0_db: 1:0.5:4
frames: 2e6
max_errors: 50
keep: errors
node_limit: 1e6
methods: [{method: auto, label: ML}, sum-product]
table: {title: "5G NR (128,64) on AWGN", columns: [fer, interval, frames, opt]}
profiles:
  results: {}
  ci: {ebn0_db: [2], frames: 60, node_limit: 500}
