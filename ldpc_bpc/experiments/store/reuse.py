"""When a limit is raised, the frames that did not hit the old one are taken over, and not decoded again."""

import bisect
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ldpc_bpc.core.budget import Limits
from ldpc_bpc.experiments.config.plan import Plan, Work
from ldpc_bpc.experiments.store.database import Store
from ldpc_bpc.experiments.store.records import Batch, cut_short


def _may_exceed(frames: np.ndarray, old: Limits, new: Limits) -> np.ndarray:
    """Mark the records, or the tallies, that may have taken more than a limit that was lowered."""
    too_slow = (new.seconds < old.seconds) & (frames["seconds"] > new.seconds)
    too_large = (new.nodes < old.nodes) & (frames["nodes"] >= new.nodes)
    return too_slow | too_large


def _parts_that_stand(batch: Batch, old: Work, new: Limits) -> Iterator[Batch]:
    """Yield the frames that ended by themselves, within both the old limits and the new ones."""
    # A tally cannot be cut. One of format 2 may count frames that timed out.
    if not batch.tallies["timeouts"].any() and not _may_exceed(batch.tallies, old.limits, new).any():
        again = cut_short(batch.records, old.entry, old.limits) | _may_exceed(batch.records, old.limits, new)
        yield from batch.without(again)


def _missing_frames(store: Store, old_key: str, old: Work, new: Work) -> Iterator[tuple[int, Batch]]:
    """Yield the frames of `old` that stand, where `new` has none yet, each with the run that decoded it."""
    spans = store.spans(new.key)
    starts = [first for first, _, _ in spans]
    ends = [first + count for first, count, _ in spans]
    for run, batch in store.decoded(old_key):
        for part in _parts_that_stand(batch, old, new.limits):
            if bisect.bisect_right(ends, part.first) == bisect.bisect_left(starts, part.first + part.count):
                yield run, part


def reuse_frames(plan: Plan, store: Store) -> None:
    """Copy to each series of the plan what the store has of it under a lower limit."""
    relatives = defaultdict(list)
    for key, work in store.works().items():
        relatives[work.without_limits().key].append((key, work))
    for key, new in plan.works.items():
        for old_key, old in relatives[new.without_limits().key]:
            if new.limits.seconds > old.limits.seconds or new.limits.nodes > old.limits.nodes:
                store.add_decoded_by(key, _missing_frames(store, old_key, old, new))
