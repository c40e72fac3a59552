# The ML error rate of WiFi (1296,648), from both sides.
# A higher node limit brings the two bounds closer, and redoes only the frames that hit this one.
code: wifi-1296-648
ebn0_db: 1:0.25:3.5
frames: 3e7
max_errors: 30
min_fer: 1e-5
keep: errors
node_limit: 3e5
normal_approximation: true
methods: [near-ml, sum-product, {method: min-sum, scale: 1, offset: 0.5}]
table: {title: "WiFi (1296,648) on AWGN"}
profiles:
  results: {}
  quick: {ebn0_db: [1.25, 1.5], max_errors: 10, node_limit: 1e4}
