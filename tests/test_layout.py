import re

from support import ROOT

LAYERS = [
    "cli",
    "experiments",
    "quantum",
    "distance",
    "decoders",
    "search",
    "heuristics",
    "relaxation",
    "certificates",
    "formats",
    "codes",
]


def test_imports_point_down():
    paths = list(ROOT.glob("ldpc_bpc/*/**/*.py"))
    assert len(paths) > 50
    for path in paths:
        own = path.relative_to(ROOT).parts[1]
        above = LAYERS[: LAYERS.index(own)] if own in LAYERS else LAYERS
        assert not set(re.findall(r"(?:from|import) ldpc_bpc\.(\w+)", path.read_text())) & set(above), path
        assert own == "cli" or not re.search(r"from ldpc_bpc import (?!__version__|tuning)", path.read_text()), path
