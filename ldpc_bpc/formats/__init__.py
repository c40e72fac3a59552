"""Matrix and word files."""

MATRIX_FORMATS = ("alist", "dense", "qc", "mtx", "npy", "npz", "mat", "pchk")
