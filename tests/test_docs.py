"""The manual's examples work as printed."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import HAMMING, ROOT, blocks

from ldpc_bpc import decode
from ldpc_bpc.decoders.methods import METHODS, Entry
from ldpc_bpc.experiments.config.plan import load_plan

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("results/**/README.md")), *sorted(ROOT.glob("docs/**/*.md"))]
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def without_times(text):
    return re.sub(r"[\d.]+ m?s\b", "TIME", text)


def steps_of(page):
    """Return each command, with the lines that go on from it, and the output that is shown."""
    steps = re.findall(r"^\$ (.*(?:\n> .*)*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M)
    return [(command.replace("\n> ", "\n"), shown) for command, shown in steps]


def output_of(command, folder, **options):
    return subprocess.check_output(command, shell=True, cwd=folder, env=ENVIRONMENT, text=True, **options)


@pytest.mark.slow
def test_the_readmes_commands_need_only_a_clone_and_print_what_it_shows(tmp_path):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    first = re.findall(r"^.*ldpc-bpc [^#]*", blocks("README.md", "sh")[0], re.M)
    decoded, planned = (output_of(command + "--dry-run" * (" run " in command), tmp_path) for command in first)
    assert decoded.endswith("1110000\n") and "Worst case" in planned
    assert len(steps := steps_of("README.md")) >= 3
    for command, shown in steps:
        assert without_times(output_of(command, tmp_path, stderr=subprocess.STDOUT)) == without_times(shown)


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/jobs/*.md")), ids=lambda page: page.stem)
def test_a_jobs_commands_work_and_print_what_it_shows(tmp_path, page):
    assert any(shown for _, shown in steps_of(page))
    for command, shown in steps_of(page):
        printed = output_of(command, tmp_path)
        assert not shown or without_times(printed) == without_times(shown)
    for command in "".join(blocks(page, "sh")).splitlines():  # these take hours
        output_of(command + " --dry-run" * command.startswith("ldpc-bpc run"), tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_print_what_they_show(cli, page):
    failed, tried = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert tried > 0 and failed == 0


def test_the_example_config_makes_a_plan(tmp_path):
    (tmp_path / "c.yaml").write_text(blocks("docs/experiments.md", "yaml")[0])
    assert len(load_plan(tmp_path / "c.yaml", "ci").series) == 8


def test_the_example_decoder_needs_one_file_and_one_line(tmp_path, monkeypatch):
    (tmp_path / "hard_decision.py").write_text(blocks("docs/architecture.md", "python")[0])
    monkeypatch.setattr("ldpc_bpc.iterative.__path__", [str(tmp_path)])
    monkeypatch.setitem(METHODS, "hard", Entry("iterative.hard_decision:HardDecision", "Hard decision", False, ""))
    statuses = [decode(HAMMING, bits=[1] * 6 + [last], method="hard").status for last in (0, 1)]
    assert statuses == ["failed", "optimal"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_has_a_target(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
