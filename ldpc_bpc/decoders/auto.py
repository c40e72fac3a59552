"""The default method."""

from dataclasses import dataclass, field

from ldpc_bpc.codes.code import Code
from ldpc_bpc.decoders.driver import Driver, warm_up_search
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.search.easy_frames import EasyFrames


@dataclass(frozen=True)
class AutoOptions:
    threads: int = field(default=1, metadata={"most": 256})


class Auto:
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        warm_up_search()
        self._driver = Driver(code, options.threads)
        self.settle = EasyFrames(code).settle

    def solve(self, job: Job) -> Outcome:
        return self._driver.search(job)
