import re

from support import ROOT

LAYERS = [
    "cli",
    "experiments",
    "quantum",
    "distance",
    "decoders",
    "mip",
    "exact",
    "heuristics",
    "relaxation",
    "certificates",
    "formats",
    "problem",
    "channels",
    "codes",
    "algebra",
]


def test_imports_point_down():
    paths = list(ROOT.glob("ldpc_bpc/*/**/*.py"))
    assert len(paths) > 50
    for path in paths:
        own = path.relative_to(ROOT).parts[1]
        above = LAYERS[: LAYERS.index(own)] if own in LAYERS else LAYERS
        assert not set(re.findall(r"(?:from|import) ldpc_bpc\.(\w+)", path.read_text())) & set(above), path
        assert own == "cli" or not re.search(r"from ldpc_bpc import (?!__version__)", path.read_text()), path


def imports_in(folder):
    texts = [path.read_text() for path in ROOT.glob(f"ldpc_bpc/{folder}/**/*.py")]
    assert texts
    return set(re.findall(r"from ldpc_bpc\.([\w.]+) import", "".join(texts)))


def test_a_distance_needs_no_decoder():
    assert not [name for name in imports_in("distance") if name.startswith(("decoders", "mip"))]


def test_the_checker_imports_nothing_of_the_writer():
    assert not [name for name in imports_in("certificates/check") if name.startswith("certificates.write")]
