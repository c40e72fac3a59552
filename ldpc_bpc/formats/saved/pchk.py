"""Radford Neal's binary .pchk format: a mark, m, n, then -row before each row's columns, then 0; all int32."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones, checks_of
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size

MARK = b"\x80P\0\0"


def read_pchk(data: bytes) -> Ones:
    if not data.startswith(MARK):
        raise InputError("it does not start with the mark of a .pchk file")
    words = np.frombuffer(data, "<i4", len(data) // 4).astype(np.int64)
    if len(data) % 4 or len(words) < 4 or words[-1] != 0:
        raise InputError("the .pchk file is truncated: it does not end with 0")
    m = int(words[1])
    n = int(words[2])
    body = words[3:-1]
    check_size(m, n)
    if m < 0 or n < 1 or (len(body) and body[0] > 0):
        raise InputError(f"the .pchk file is damaged: it claims {m} rows and {n} columns, or starts with no row")
    if (wrong := np.flatnonzero((body == 0) | (body < -m) | (body > n))).size:
        raise InputError(f"byte {12 + 4 * wrong[0]}: {body[wrong[0]]} is no row or column of a {m} x {n} matrix")
    rows = (-body[body < 0] - 1)[np.cumsum(body < 0)[body > 0] - 1]
    columns = body[body > 0] - 1
    if len(np.unique(rows * n + columns)) < len(rows):
        raise InputError("the .pchk file is damaged: a row names a column twice")
    return Ones(m, n, rows, columns)


def write_pchk(code: Code) -> bytes:
    checks = checks_of(code)
    used = np.flatnonzero(checks.degrees())
    body = np.insert(checks.members + 1, checks.start[used], -used - 1)
    return MARK + np.concatenate([[code.m, code.n], body, [0]]).astype("<i4").tobytes()
