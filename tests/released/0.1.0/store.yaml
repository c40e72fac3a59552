# Release 0.1.0 (commit 2a0f62a) made store.db and store.csv from this config.
code: permutation-24-3-6
p: [0.05, 0.1]
frames: 3
t_max: 5
methods: [auto, bpc, {method: bpc, label: cold, warm_start: false}, bprs, bp, emd, rs, gallager-a, sum-product, osd, lp]
