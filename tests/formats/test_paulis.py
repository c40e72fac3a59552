import gzip

import numpy as np
import pytest

from ldpc_bpc import InputError
from ldpc_bpc.quantum.stabiliser_code import as_operators

ROWS = [[1, 0, 1, 0, 0, 1, 1, 0], [0, 0, 1, 1, 0, 1, 0, 0]]  # XZYI and IZXX


@pytest.mark.parametrize(
    "text",
    [
        "XZYI\nIZXX\n",
        "\ufeffXZYI\r\n\r\nIZXX",
        "# generators\n+XZY_  # the first\n-_ZXX\n",
        "-iXZY.\n+i.ZXX\n",
        "xzyi\nizxx\n",
        "X Z Y I\nI Z X X\n",
        "X,Z,Y,I\nI,Z,X,X\n",
        "X⊗Z⊗Y⊗I\nI⊗Z⊗X⊗X\n",
        "g1 = XZYI\ng2 = IZXX\n",
        "S_1: X Z Y I\nS_2: I Z X X\n",
        "X;Z;Y;I\nI;Z;X;X\n",
        '"X","Z","Y","I"\n"I","Z","X","X"\n',
        '[["X", "Z", "Y", "I"], ["I", "Z", "X", "X"]]',
        '["X", "Z", "Y", "I"]\n["I", "Z", "X", "X"]',
        "```text\nXZYI\nIZXX\n```\n",
        "XZYI, IZXX\n",
        "stabilizers: XZYI, IZXX\n",
        '["XZYI", "IZXX"]',
        "stabilizers = [\n  'XZYI',\n  'IZXX',\n]\n",
        '[stim.PauliString("+XZY_"), stim.PauliString("-_ZXX")]',
        '{"n": 4, "name": "a code", "stabilizers": ["XZYI", "IZXX"], "logicals": ["ZZZZ"]}',
        "stabilizers = ['XZYI', 'IZXX']\nlogical_z1 = ['ZZZZ']\n",
        "Stabilisers:\nXZYI\nIZXX\nLogicals:\nZZZZ\n",
        "A code on four qubits\ns1 = 'XZYI'\ns2 = '-IZXX'\n",
        "[[4, 2, 1]] quantum code over GF(2^2)\n\nstabilizer matrix:\n\n  [1 0 1 0|0 1 1 0]\n  [0 0 1 1|0 1 0 0]\n",
        "X1,X2,X3,X4,Z1,Z2,Z3,Z4\n1,0,1,0,0,1,1,0\n0,0,1,1,0,1,0,0\n",
        "1 0 1 0 0 1 1 0\n0 0 1 1 0 1 0 0\n",
        "1010|0110\n0011|0100\n",
        "[1 0 1 0 | 0 1 1 0]\n[0 0 1 1 | 0 1 0 0]\n",
        "# [X | Z]\n10100110\n00110100\n",
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_way_to_write_generators_gives_the_same_matrix(tmp_path, text, pack):
    (tmp_path / "code.txt").write_bytes(pack(text.encode()))
    assert as_operators(tmp_path / "code.txt").H.toarray().tolist() == ROWS


def test_strings_are_picked_by_name(tmp_path):
    (tmp_path / "code.py").write_text("stabilizers = ['ZZZZ']\nothers = ['XZYI', 'IZXX']\n")
    assert as_operators(f"{tmp_path}/code.py:others").H.toarray().tolist() == ROWS


def test_a_matrix_has_two_columns_for_each_qubit():
    with pytest.raises(InputError, match="an even number of columns"):
        as_operators([[1, 0, 1]])


def test_a_saved_matrix_may_be_transposed(tmp_path):
    np.save(tmp_path / "code.npy", np.transpose(ROWS))
    assert as_operators(tmp_path / "code.npy", transpose=True).H.toarray().tolist() == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("XZYI\n\nIZX\n", "line 3 has 3 qubits, but line 1 has 4"),
        ("XZYI\nIZQX\n", "line 2: 'IZQX' is no string"),
        ("X0 Z1\nZ0 X1\n", "a letter for every qubit"),
        ("I,X\nI,X,Z\n", "line 2 has 3 qubits"),
        ("X0*Z1\n", "a letter for every qubit"),
        ("XZQI\nIZXX\n", "line 1: 'XZQI' is no string"),
        ("XZYI IZXX\n", "one string or several"),
        ("g1 = XZYI\nlogical_z = IZXX\n", "line 2"),
        ("a = ['XZYI', 'IZXX']\nb = ['ZZZZ']\n", "holds a, b; choose one as FILE:NAME"),
    ],
)
def test_a_bad_file_is_refused_with_its_name(tmp_path, text, cause):
    (tmp_path / "code.txt").write_text(text)
    with pytest.raises(InputError, match=rf"code\.txt: .*{cause}"):
        as_operators(tmp_path / "code.txt")
