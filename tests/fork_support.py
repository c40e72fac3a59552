"""The product's child processes, forked from one that has done their imports, which take a second each time.

Each is still a process of its own, and speaks the product's protocol. They start as they do for users in a test that is
marked `fresh_children`, and under a command that a test starts as a process.
"""

import multiprocessing
import os
import threading
from multiprocessing import connection

from ldpc_bpc.core.parallel import children

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "pytest",
        "numba.cpython.mathimpl",
        "numba.cpython.numbers",
        "numba.np.arraymath",
        "numba.np.arrayobj",
        "ldpc_bpc.decoders.auto",
        "ldpc_bpc.decoders.isolated",
        "ldpc_bpc.exact.search",
        "ldpc_bpc.experiments.run.supervisor",
        "ldpc_bpc.iterative.methods",
        "ldpc_bpc.paper.methods",
        "ldpc_bpc.syndromes.search",
    ]
)
STATUS_LOCK = threading.Lock()  # an exit status can be read only once, and each start reads those of the others


def serve(requests, replies, environment):
    os.setsid()
    os.environ.update(environment)
    os.dup2(requests.fileno(), 0)
    os.dup2(replies.fileno(), 1)
    children._serve()


class ForkedChild:
    """As much of `subprocess.Popen` as `children` uses."""

    def __init__(self, command, env, **_):
        (requests, sending), (receiving, replies) = CONTEXT.Pipe(duplex=False), CONTEXT.Pipe(duplex=False)
        with requests, sending, receiving, replies, STATUS_LOCK:
            self.stdin = os.fdopen(os.dup(sending.fileno()), "wb")
            self.stdout = os.fdopen(os.dup(receiving.fileno()), "rb")
            self._process = CONTEXT.Process(target=serve, args=(requests, replies, env))
            self._process.start()
        self.kill = self._process.kill

    def poll(self):
        with STATUS_LOCK:
            return self._process.exitcode

    def wait(self):
        connection.wait([self._process.sentinel])
        return self.poll()
