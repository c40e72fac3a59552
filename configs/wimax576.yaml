# The ML error rate of WiMAX (576,288) down to 1e-12, from both sides.
# Proofs begin where they are cheap. A higher node limit brings the two bounds closer.
code: wimax-576-288
ebn0_db: ["1.25:0.25:3", "3.5:0.5:9"]
sampling: rare
frames: 2e6
max_errors: 30
min_fer: 1e-12
keep: errors
node_limit: 3e5
normal_approximation: true
methods:
  - {method: near-ml, label: ML search}
  - {method: auto, label: ML search, from: 2.25}
  - sum-product
  - {method: min-sum, scale: 1, offset: 0.5}
table: {title: "WiMAX (576,288) on AWGN"}
union_bound: 20
profiles:
  results: {}
  quick: {sampling: plain, ebn0_db: [1.5, 2], max_errors: 10, node_limit: 1e5, union_bound: null}
  ci: {sampling: plain, ebn0_db: [1.5], frames: 60, node_limit: 500, methods: [near-ml, auto, sum-product], union_bound: null}
