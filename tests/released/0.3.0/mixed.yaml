# Release 0.1.0 decoded three frames of this into mixed.db, and release 0.3.0 the other two. It made mixed.csv.
code: permutation-24-3-6
p: 0.1
frames: 5
methods: [auto, bp]
