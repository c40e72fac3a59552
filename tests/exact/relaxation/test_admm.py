import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq
from support import callable_kernel, full_lp, noisy_frame, random_matrix, seeds

from ldpc_bpc import Code, decode
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.exact.relaxation import admm


def project(point, parity):
    """The exact projection onto a parity polytope, in centred coordinates."""
    signs = np.where(point > 0, 1.0, -1.0)
    if (point > 0).sum() % 2 == parity:
        signs[np.abs(point).argmin()] *= -1

    def excess(shift):
        return signs @ np.clip(point - shift * signs, -0.5, 0.5) - (len(point) / 2 - 1)

    return np.clip(point - (brentq(excess, 0, 1e3) if excess(0) > 0 else 0) * signs, -0.5, 0.5)


@given(seeds)
def test_the_kernel_settles_at_a_fixed_point_of_plain_admm(random):
    H = random_matrix(random, 30)
    H = H[H.sum(axis=1) > 1]
    code, n = Code(H), H.shape[1]
    graph, parity, weight = build_graph(code), H @ random.integers(0, 2, n) % 2, random.uniform(0.1, 3, n)
    state = admm.new_admm(graph)
    state.weight[:], state.weight[:n], state.parity[graph.check_place], state.level[:] = (
        admm.FIXED_WEIGHT,
        weight,
        parity,
        0.5,
    )
    padding = np.flatnonzero(graph.slot_bit[:-16] == n)
    state.v[padding], state.reflection[padding] = -admm.FAR, admm.FAR
    callable_kernel(admm.iterate)(graph, state, 20_000)

    v, z = np.zeros(H.shape), np.zeros(H.shape)
    v[H == 1] = state.v[graph.edge_slot]
    for check, row in enumerate(H == 1):
        z[check, row] = project(v[check, row], parity[check])
    x = np.clip(((2 * z - v).sum(axis=0) - weight) / np.maximum(H.sum(axis=0), 1), -0.5, 0.5)
    used = H.any(axis=0)
    assert np.allclose(x[used], state.x[:n][used], atol=5e-3)
    assert np.allclose(z, H * x, atol=5e-3)


@settings(max_examples=15)
@given(seeds)
def test_lp_decoding_reaches_the_lp_with_all_odd_set_rows(random):
    code, _, llr = noisy_frame(48, 0.0, int(random.integers(1000)), "ebn0_db", (3, 6))
    value, x = full_lp(code.H.toarray(), llr)
    result = decode(code, llr=llr, method="lp")
    assert value - 0.02 <= result.lower_bound <= value + 1e-7
    if result.status == "optimal":
        assert result.codeword == pytest.approx(x, abs=1e-6)
