"""The supervised child process."""

import os
import threading
import time
from contextlib import closing
from functools import partial

import pytest
from support import StopAfter

from ldpc_bpc import InputError, SolverError
from ldpc_bpc.core.budget import Budget, checked_limit
from ldpc_bpc.core.parallel.children import Child, ChildFailed

pytestmark = pytest.mark.fresh_children

UNTIL_STOPPED = "from ldpc_bpc.core.parallel.children import *; report(7); assert STOP_REQUEST.wait(100)"


@pytest.fixture
def child():
    with closing(Child("the child")) as own:
        yield own


def test_one_process_serves_many_calls(child):
    assert child.call(os.getpid) == child.call(os.getpid) != os.getpid()


@pytest.mark.parametrize(
    ("function", "error", "cause"),
    [
        (partial(checked_limit, "limit", -1), InputError, "limit must be"),
        (partial(divmod, 1, 0), ChildFailed, "failed: .*zero"),
        (partial(os._exit, 3), ChildFailed, "died with status 3"),
    ],
)
def test_a_failure_names_its_cause_and_the_next_call_works(child, function, error, cause):
    with pytest.raises(error, match=cause):
        child.call(function)
    assert child.call(partial(divmod, 7, 2)) == (3, 1)


def test_a_function_that_heeds_the_stop_keeps_its_process_and_the_request_ends_with_it(child):
    process, stop = child.call(os.getpid), threading.Event()
    child.call(partial(exec, UNTIL_STOPPED, {}), Budget(stop=stop), 100, lambda latest: latest == 7 and stop.set())
    child.call(partial(exec, "from ldpc_bpc.core.parallel.children import *; assert not STOP_REQUEST.is_set()", {}))
    assert child.call(os.getpid) == process


def test_a_function_that_overruns_is_killed(child):
    process = child.call(os.getpid)
    with pytest.raises(TimeoutError):
        child.call(partial(time.sleep, 600), Budget(stop=StopAfter(2)))
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


def test_closing_ends_the_call_under_way_and_all_later_ones(child):
    for _ in range(2):
        with pytest.raises(SolverError, match="stopped"):
            child.call(partial(time.sleep, 600), on_report=lambda _: child.close())
