"""Frames from files, as the arguments of a decoder: paired with their priors, and in batches."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.inputs import Source, naming
from ldpc_bpc.formats.words import stack


def as_probabilities(frames: Iterator[np.ndarray], source: Source) -> Iterator[np.ndarray]:
    for number, frame in enumerate(frames, 1):
        if len(wrong := np.flatnonzero((frame < 0) | (frame > 1))):
            fault = f"{frame[wrong[0]]:g} does not lie between 0 and 1, as --soft probability says"
            with naming(source):
                raise InputError(f"frame {number}, position {wrong[0] + 1}: {fault}")
        yield frame


def with_priors(syndromes: Iterator[np.ndarray], priors: Iterator[np.ndarray]) -> Iterator[tuple[Any, Any]]:
    """Pair each syndrome with its own row of priors, or with the only one."""
    row = next(priors)
    shared = False
    count = 0
    for count, syndrome in enumerate(syndromes, 1):
        if count > 1 and not shared:
            following = next(priors, None)
            shared = following is None
            if shared and count > 2:
                raise InputError(f"there are more syndromes than the {count - 1} rows of priors")
            if following is not None:
                row = following
        yield syndrome, row
    if next(priors, None) is not None:
        raise InputError(f"there are more rows of priors than the {count} syndromes")


def stacked(frames: Iterator[dict[str, Any]], size: int) -> Iterator[dict[str, Any]]:
    """Turn the arguments of single frames into those of batches of this many."""
    while batch := list(itertools.islice(frames, size)):
        names = [name for name, value in batch[0].items() if isinstance(value, np.ndarray)]
        yield batch[0] | {name: stack([frame[name] for frame in batch]) for name in names}
