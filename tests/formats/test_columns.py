"""Tables of frames whose columns have names, or number the bits."""

import numpy as np
import pandas as pd
import pytest

from ldpc_bpc import InputError, load_words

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
    "printed": lambda path: path.write_text(str(SERIES)),
    "npy": lambda path: np.save(path, np.c_[range(7), RATES]),
}


def frames(path, role, **options):
    return load_words(path, "hamming-7", role, **options)


@pytest.mark.parametrize("role", ["error_rate", "llr"])
@pytest.mark.parametrize("form", FORMS)
def test_the_numbers_are_no_frame(tmp_path, form, role):
    FORMS[form](tmp_path / "p.npy")
    assert frames(tmp_path / "p.npy", role).tolist() == [RATES.tolist()]


def test_decimal_commas_after_numbers_that_count_are_refused(tmp_path):
    (tmp_path / "p").write_text("".join(f"{k},5\n" for k in range(1, 8)))
    with pytest.raises(InputError, match=r"decimal commas .* or as the bits' numbers and values \(--frames-in columns"):
        frames(tmp_path / "p", "llr")
    assert frames(tmp_path / "p", "llr", frames_in="columns").tolist() == [[5] * 7]


def test_a_column_with_decimal_commas_may_hold_whole_numbers(tmp_path):
    (tmp_path / "p").write_text("LLR\n2\n-1,5\n3\n0,25\n1\n-4\n2,5\n")
    assert frames(tmp_path / "p", "llr").tolist() == [[2, -1.5, 3, 0.25, 1, -4, 2.5]]


LLRS = np.array([[2.5, -1.5, 3.0, 0.25, 1.0, -4.0, 2.0], [-0.5, 1.5, 2.0, -3.25, 1.0, 4.0, -2.0]])
LONG = pd.DataFrame({"frame": np.repeat([1, 2], 7), "bit": np.tile(range(7), 2), "sent": 0, "llr": LLRS.ravel()})
WIDE = pd.DataFrame(LLRS).add_prefix("llr")
TABLES = {
    "a row for each bit": LONG.to_csv(index=False),
    "with an index": LONG.to_csv(sep=";", decimal=","),
    "bits out of order": LONG.sort_values(["frame", "llr"]).to_csv(index=False, sep="\t"),
    "no bits' numbers": LONG.drop(columns="bit").to_csv(index=False),
    "printed": str(LONG.drop(columns="sent")),
    "beside other columns": WIDE.assign(snr=2.0).to_csv(),
    "beside the sent word": pd.concat([pd.DataFrame(LLRS < 0).add_prefix("x").astype(int), WIDE], axis=1).to_csv(),
    "a column for each frame": pd.DataFrame(LLRS.T).add_prefix("frame ").rename_axis("bit").to_csv(),
}


@pytest.mark.parametrize("table", TABLES)
def test_columns_are_picked_by_name(tmp_path, table):
    (tmp_path / "t").write_text(TABLES[table])
    assert frames(tmp_path / "t", "llr").tolist() == LLRS.tolist()


def test_columns_whose_names_say_nothing_must_be_chosen(tmp_path):
    pd.DataFrame({"before": LLRS[0], "after": LLRS[1]}).to_csv(tmp_path / "t", index=False)
    with pytest.raises(InputError, match="before, after; choose one as FILE:NAME"):
        frames(tmp_path / "t", "llr")
    assert frames(f"{tmp_path}/t:after", "llr").tolist() == LLRS[1:].tolist()
    assert frames(tmp_path / "t", "llr", frames_in="columns").tolist() == LLRS.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE.iloc[:, ::-1].to_csv(index=False), "the column llr5 follows llr6"),
        (LONG.sort_values("bit", kind="stable").to_csv(index=False), "line 2: frame 1 has 1 rows"),
        (LONG.assign(bit=[0, 1, 1, 3, 4, 5, 6] * 2).to_csv(index=False), "does not number each bit once"),
        (WIDE.astype(str).replace("2.5", "roughly 2.5").to_csv(index=False), "line 2, position 1: 'roughly 2.5'"),
        ("index,llr\n" + "".join(f"{k},\n" for k in range(7)), "line 2 has 1 filled cells, but the header has 2"),
        ("".join(f"{k // 2},{k}.5\n" for k in range(7)), "frames beside labels"),
        ("frame,bit\n" + "".join(f"1,{k}\n" for k in range(7)), "no values beside them"),
    ],
    ids=range(7),
)
def test_a_table_that_is_not_all_understood_is_refused(tmp_path, text, cause):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=cause):
        frames(tmp_path / "t", "llr")


@pytest.mark.parametrize("missing", ["n/a", "NA", "#N/A", "null", "None"])
@pytest.mark.parametrize("place", [0, 3])
def test_a_missing_value_is_named_with_its_line(tmp_path, missing, place):
    cells = list(map(str, RATES))
    cells[place] = missing
    (tmp_path / "p").write_text("\n".join(["p", *cells]))
    with pytest.raises(InputError, match=f"line {place + 2}.*{missing}"):
        frames(tmp_path / "p", "error_rate")
