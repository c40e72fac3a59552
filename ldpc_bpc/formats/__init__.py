"""Matrix and word files. A file is read only if all of it is understood, and in one way."""

MATRIX_FORMATS = ("alist", "dense", "qc", "checks", "pairs", "peg", "mtx", "npy", "npz", "mat", "pchk")
SHOT_FORMATS = ("01", "b8", "dets", "hits", "r8", "ptb64")
