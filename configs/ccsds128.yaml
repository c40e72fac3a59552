# The ML error rate of the CCSDS (128,64) telecommand code, beside two heuristics.
seed: 1
code: ccsds-128
ebn0_db: [1, 1.5, 2, 2.5, 3]
frames: 2000000
max_errors: 100
time_limit: 60
methods: [{method: auto, label: ML}, osd, sum-product]
table: {title: "CCSDS (128,64) on AWGN"}
published:
  credit: Kaiserslautern Database of Channel Codes and ML Simulation Results (Helmling, Scholl et al.)
  fer: {1: 0.1064, 1.5: 0.03397, 2: 0.008773, 2.5: 0.001168, 3: 0.0001321}
profiles:
  results: {max_errors: 50, keep: errors, union_bound: 16}
  quick: {ebn0_db: [1, 1.5, 2], max_errors: 30}
  ci: {ebn0_db: [1, 2], frames: 200, max_errors: 10, time_limit: null, node_limit: 2000}
