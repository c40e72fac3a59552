# The ML error rate of Tanner's (155,64) code, beside two heuristics.
seed: 1
code: tanner-155
ebn0_db: [1, 1.5, 2, 2.5, 3]
frames: 2000000
max_errors: 100
time_limit: 60
methods: [{method: auto, label: ML}, osd, sum-product]
table: {title: "Tanner (155,64) on AWGN"}
published:
  credit: Kaiserslautern Database of Channel Codes and ML Simulation Results (Helmling, Scholl et al.)
  fer: {1: 0.06887, 1.5: 0.01794, 2: 0.004747, 2.5: 0.0007747, 3: 0.00006369, 3.5: 0.000004108, 4: 0.00000029}
profiles:
  results: {ebn0_db: "1:0.5:4", frames: 2e8, max_errors: 32, keep: errors, union_bound: 22}
  quick: {ebn0_db: [1, 1.5, 2], max_errors: 30}
  ci: {ebn0_db: [1, 2], frames: 200, max_errors: 10, time_limit: null, node_limit: 2000}
