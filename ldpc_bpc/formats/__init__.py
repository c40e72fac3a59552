"""Matrix and word files."""

MATRIX_FORMATS = ("alist", "dense", "qc", "mtx", "npy", "npz", "mat", "pchk")
SHOT_FORMATS = ("01", "b8", "dets", "hits", "r8", "ptb64")
