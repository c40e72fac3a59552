# The benchmark that `make bench-frames` runs: the default method beside HiGHS and SCIP on the Exact Model.
seed: 2718
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 3000]
p: [0.05, 0.06]
frames: 5
time_limit: 5
methods: [auto, {method: emd, label: HiGHS, solver: highs}, {method: emd, label: SCIP}]
table: {title: Time to a proven ML codeword, columns: [opt, geomean]}
profiles:
  tanner: {code: tanner-155, n: null, ebn0_db: 2, frames: 20}
  ccsds: {code: ccsds-128, n: null, ebn0_db: 2, frames: 20}
  wifi: {code: wifi-648-324, n: null, ebn0_db: 1.25, frames: 6}
  bch: {code: bch-63-45, n: null, ebn0_db: 3, frames: 20}
