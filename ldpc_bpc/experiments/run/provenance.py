"""What a run records about itself."""

import datetime
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from joblib import cpu_count
from llvmlite.binding import get_host_cpu_name

from ldpc_bpc import __version__
from ldpc_bpc.decoders.plugin_file import PluginFile

_PACKAGES = ("numpy", "scipy", "numba", "pyscipopt", "highspy", "distributed")


def _processor() -> str:
    try:
        match = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    except OSError:
        match = None
    return match[1] if match else platform.processor() or platform.machine()


def provenance(profile: str | None, jobs: int | None, plugins: dict[str, PluginFile]) -> dict[str, Any]:
    """`jobs` is None on a cluster, whose workers may differ from the machine described here."""
    versions = {"ldpc-bpc": __version__, "python": platform.python_version()}
    for name in _PACKAGES:
        for package in metadata.distributions(name=name):
            versions[name] = package.version
    record: dict[str, Any] = {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "profile": profile,
        "jobs": jobs,
        "hardware": {
            "processor": _processor(),
            "microarchitecture": get_host_cpu_name(),  # a virtual machine's processor may have no model in its name
            "cores": cpu_count(),
            "system": platform.system(),
        },
        "versions": versions,
    }
    if plugins:
        record["plugins"] = {name: {"file": own.path.name, "sha256": own.digest} for name, own in plugins.items()}
    return record
