# Both bounds on the ML error rate of WiMAX (1056,880), at the points that have a published rate.
code: wimax-1056-880
ebn0_db: [3, 3.25, 3.5, 3.75, 3.9]
frames: 3e7
max_errors: 30
keep: errors
node_limit: 1e5
methods: [near-ml, sum-product]
table: {title: "WiMAX (1056,880) on AWGN"}
published:
  credit: Kaiserslautern Database of Channel Codes and ML Simulation Results (Helmling, Scholl et al.)
  fer: {3: 0.04099, 3.25: 0.005468, 3.5: 0.0004226, 3.75: 0.00002657, 3.9: 0.000007508}
profiles:
  results: {}
  quick: {ebn0_db: [3, 3.25], max_errors: 10}
