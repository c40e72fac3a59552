# Release 0.3.0 (commit 3174a0e) made store.db and store.csv from this config and flaky.py.
code: hamming-7
p: [0.05, 0.1]
frames: 40
max_errors: 4
keep: errors
methods: [auto, bp, {method: bp, label: box, pricing: boxstep}, flaky]
