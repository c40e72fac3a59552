"""Who may take part in a run on a cluster."""

import shutil
import subprocess
import sys
import types
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from support import ROOT, blocks

from ldpc_bpc import SolverError
from ldpc_bpc.core.parallel.executors import cluster_executor

CONFIG = "{code: hamming-7, p: 0.1, frames: 20, methods: osd}"


@pytest.mark.slow
def test_a_worker_of_another_release_is_refused_also_if_it_joins_late(cli, cluster):
    address, workers = cluster
    shutil.copytree(ROOT / "ldpc_bpc", "other/ldpc_bpc", ignore=shutil.ignore_patterns("__pycache__"))
    with Path("other/ldpc_bpc/core/limits.py").open("a") as file:
        file.write("MAX_THREADS = 255\n")
    command = [sys.executable, "-m", "dask", "worker", address, "--host=127.0.0.1", "--no-dashboard", "--no-nanny"]
    with cluster_executor(address) as executor:
        assert executor.submit(bool).result()
        for worker in workers:
            worker.kill()
        with subprocess.Popen([*command, "--dashboard-address=127.0.0.1:0"], cwd="other") as other:
            try:
                with pytest.raises(SolverError, match="a worker has another version"):
                    executor.submit(bool).result()
                Path("c.yaml").write_text(CONFIG)
                for refused in "run c.yaml", "distance --H golay-23":
                    ran = cli(refused, "--scheduler", address)
                    assert ran.status == 1 and "has another version of ldpc-bpc" in ran.err and not ran.out
            finally:
                other.kill()


@pytest.mark.slow
def test_the_manuals_slurm_recipe_admits_only_its_own_run(cli, monkeypatch):
    class OnLoopback(LocalCluster):
        def __init__(self, security=None, **_):
            super().__init__(n_workers=1, host="127.0.0.1", dashboard_address=None, security=security)

        def adapt(self, **_):
            with pytest.raises((OSError, TypeError)):
                Client(self.scheduler_address, timeout=1).close()

    monkeypatch.setitem(sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=OnLoopback))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    Path("configs").mkdir()
    Path("configs/table5.yaml").write_text(CONFIG)
    exec(blocks("docs/experiments.md", "python")[0], {})
    assert pd.read_csv("out/table5.csv")["frames"].tolist() == [20]
