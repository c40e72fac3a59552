"""Values in a column, beside one that numbers the bits."""

import numpy as np
import pandas as pd
import pytest

from ldpc_bpc import InputError, Notice
from ldpc_bpc.formats.words.word_files import WordFile

pytestmark = pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")

RATES = np.array([0.25, 0.001, 0.5, 0.125, 0.03, 0.3, 1e-5])
SERIES = pd.Series(RATES, name="p")
FORMS = {
    "pandas": SERIES.to_csv,
    "no heading": lambda path: SERIES.to_csv(path, header=False),
    "from 1, tabs": lambda path: SERIES.set_axis(range(1, 8)).rename_axis("qubit").to_csv(path, sep="\t"),
    "decimal commas": lambda path: SERIES.to_csv(path, sep=";", decimal=","),
    "sorted by value": SERIES.sort_values().to_csv,
    "R": lambda path: path.write_text('"","x"\n' + "".join(f'"{k}",{p}\n' for k, p in enumerate(RATES, 1))),
    "numbers last": lambda path: np.savetxt(path, np.c_[RATES, range(7)]),
    "pairs": lambda path: path.write_text(str([[k, p] for k, p in enumerate(RATES.tolist())])),
    "npy": lambda path: np.save(path, np.c_[range(7), RATES]),
}


def frames(path, role):
    return np.array(list(WordFile(path, role).frames({7}, "the code has length 7")))


@pytest.mark.parametrize("role", ["error_rate", "llr"])
@pytest.mark.parametrize("form", FORMS)
def test_the_numbers_are_no_frame(tmp_path, form, role):
    FORMS[form](tmp_path / "p.npy")
    assert frames(tmp_path / "p.npy", role).tolist() == [RATES.tolist()]


@pytest.mark.parametrize("form", ["no heading", "sorted by value"])
def test_a_guess_gets_a_notice(tmp_path, form):
    FORMS[form](tmp_path / "p")
    with pytest.warns(Notice, match="taken for the numbers of the bits"):
        frames(tmp_path / "p", "error_rate")


def test_a_column_with_decimal_commas_has_no_numbers(tmp_path):
    (tmp_path / "p").write_text("".join(f"{k},5\n" for k in range(1, 8)))
    assert frames(tmp_path / "p", "llr").tolist() == [[k + 0.5 for k in range(1, 8)]]


@pytest.mark.parametrize("missing", ["n/a", "NA", "#N/A", "null", "None"])
@pytest.mark.parametrize("place", [0, 3])
def test_a_missing_value_is_named_with_its_line(tmp_path, missing, place):
    cells = list(map(str, RATES))
    cells[place] = missing
    (tmp_path / "p").write_text("\n".join(["p", *cells]))
    with pytest.raises(InputError, match=f"line {place + 2}.*{missing}"):
        frames(tmp_path / "p", "error_rate")


@pytest.mark.parametrize(("heading", "end"), [("bit", "\n"), ("index,llr", ",\n")])
def test_numbers_whose_values_were_lost_are_no_llrs(tmp_path, heading, end):
    (tmp_path / "p").write_text(f"{heading}\n" + "".join(f"{k}{end}" for k in range(7)))
    with pytest.raises(InputError, match="no values beside it"):
        frames(tmp_path / "p", "llr")
