# Two standard codes in one plot: ML beside sum-product.
code: [ccsds-128, nr-128-64]
ebn0_db: 1:0.5:3
frames: 1e6
max_errors: 50
keep: errors
methods: [{method: auto, label: ML}, sum-product]
