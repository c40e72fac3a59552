# The paper's Table 4. Each row averages the three error rates.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
t_max: [1000, 10000]
methods: [rs]
table: {title: Performance of RS heuristic, columns: [z, ber, cpu], average_over_p: true}
profiles:
  results: {time_limit: 10}
  quick: {n: [300, 600, 1200, 1800, 2400, 3000], time_limit: 5}
  ci: {n: [60, 300], frames: 3, time_limit: null}
