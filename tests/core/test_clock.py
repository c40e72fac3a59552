import functools
import threading
import time
from contextlib import closing

import pytest
from support import StopAfter, long_set_up

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.parallel.children import Child
from ldpc_bpc.core.parallel.threads import run_together


@pytest.fixture
def wait(monkeypatch):
    now = [1e6]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return lambda seconds: now.__setitem__(0, now[0] + seconds)


def test_set_up_is_left_out_once_however_it_is_nested_and_however_it_ends(wait):
    budget = Budget(5)
    wait(1)
    with pytest.raises(KeyboardInterrupt), set_up():
        wait(10)
        with set_up():
            wait(100)
        assert budget.elapsed() == pytest.approx(1)
        raise KeyboardInterrupt
    wait(2)
    assert budget.elapsed() == pytest.approx(3) and not budget.spent()


def test_a_helpers_set_up_stops_the_clock_and_that_of_another_thread_does_not(wait):
    prepare = set_up()(wait)
    budget = Budget()
    run_together(lambda seconds: seconds and prepare(seconds), [(0,), (100,)])
    other = threading.Thread(target=prepare, args=(7,))
    other.start()
    other.join()
    assert budget.elapsed() == pytest.approx(7)


@pytest.mark.slow
def test_a_childs_set_up_is_outside_its_limit_but_a_stop_ends_it():
    with closing(Child("the child")) as child:
        child.call(functools.partial(long_set_up, 0))
        assert child.call(functools.partial(long_set_up, 2.5), Budget(2)) == "done"
        with pytest.raises(TimeoutError):
            child.call(functools.partial(long_set_up, 600), Budget(stop=StopAfter(20)), grace=0.1)
    budget = Budget()
    assert budget.elapsed() < budget.elapsed()
