import numpy as np
from hypothesis import given
from support import seeds

from ldpc_bpc.experiments.records import RECORD, Batch
from ldpc_bpc.experiments.runner import Backlog
from ldpc_bpc.experiments.store import open_store
from ldpc_bpc.experiments.worker import Task


@given(seeds)
def test_any_order_of_batches_and_restarts_gives_the_same_frames(tmp_path_factory, random):
    truth, max_errors = np.zeros(random.integers(1, 300), RECORD), random.choice([None, 1, 10])
    truth["nodes"], truth["bit_errors"] = np.arange(len(truth)), random.random(len(truth)) < 0.1
    backlog, flying = None, []
    with open_store(tmp_path_factory.mktemp("store") / "s.sqlite", write=True) as store:
        store._db.execute("PRAGMA synchronous = OFF")
        while backlog is None or not backlog.finished:
            if backlog is None or random.random() < 0.05:
                backlog, flying = Backlog("key", len(truth), max_errors, 20), []
                backlog.restore(store.spans("key"))
                continue
            while len(flying) < 4 and (span := backlog.take()):
                flying.append(Task(None, b"", *span))
            task = flying.pop(random.integers(len(flying)))
            batch = Batch(task.first, truth[task.first : task.first + random.integers(1, task.count + 1)])
            store.add("key", batch)
            backlog.receive(task, batch)
        found = np.concatenate(list(store.blocks("key", len(truth), max_errors)))
    before = truth["bit_errors"].cumsum() - truth["bit_errors"]
    assert found.tolist() == truth[before < (max_errors or np.inf)].tolist()
