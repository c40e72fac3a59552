# The ML error rate of CCSDS (128,64) down to 1e-12, with proofs.
code: ccsds-128
ebn0_db: 1:0.5:11
sampling: rare
frames: 2e6
max_errors: 30
min_fer: 1e-12
keep: errors
normal_approximation: true
methods: [&ml {method: auto, label: ML}, osd, sum-product, &min-sum {method: min-sum, scale: 1, offset: 0.5}]
table: {title: "CCSDS (128,64) on AWGN"}
union_bound: 16
published:
  credit: Kaiserslautern Database of Channel Codes and ML Simulation Results (Helmling, Scholl et al.)
  fer: {1: 0.1064, 1.5: 0.03397, 2: 0.008773, 2.5: 0.001168, 3: 0.0001321, 3.5: 0.00001022}
profiles:
  results: {methods: [*ml, sum-product, *min-sum]}
  quick: {sampling: plain, ebn0_db: [1, 1.5, 2], max_errors: 10, union_bound: null}
  ci: {sampling: plain, ebn0_db: [1, 2], frames: 200, max_errors: 10, node_limit: 2000, union_bound: null}
