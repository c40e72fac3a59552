# The paper's Table 7: Algorithm 7, with 500 iterations.
seed: 1
code: {family: permutation, column_weight: 5, row_weight: 10}
n: [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
p: [0.05, 0.07, 0.10]
frames: 10
time_limit: 600
methods: [gallager-a]
table: {title: Performance of Gallager A}
profiles:
  results: {time_limit: 10}
  quick: {time_limit: 5}
  ci: {n: [60, 300], frames: 3, time_limit: null}
