"""One replica: a weighted population of failures, carried from a bad channel to ever better ones.

The weights add up to the error rate. A step keeps the failures that survive a better channel, copies them, and lets
them wander among the failures. It then adds samples of the mixture, which reach what wandering cannot.
"""

import dataclasses
import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import FloatArray, IntArray
from ldpc_bpc.floors.link import Failures, Link, Sender, joined
from ldpc_bpc.floors.mixture import Mixture
from ldpc_bpc.floors.noise import Noise


@dataclass(frozen=True)
class SplittingParameters:
    first_rate: float = 0.1  # of the channel at which plain simulation gives the first population
    ratio: float = 0.35  # the aim for that of the rates after a step and before it
    first_stride: float = 0.04  # in the log of the channel's level
    moves: int = 6  # in a step
    longest_excursion: int = 300  # in moves
    acceptance: float = 0.35  # the aim for a move
    first_share: float = 0.1  # of the noise, that a move renews
    worth: float = 0.015  # of a member of the population, in independent failures
    least_size: float = 0.25  # of the population, where the mixture reaches nearly all failures
    samples: int = 2  # of the mixture in a step, times the population's size
    lowest_rate: float = 1e-60  # below which a likelihood ratio could overflow


SPLITTING = SplittingParameters()
_USUAL_DISTANCE = 16


class Population(NamedTuple):
    failures: Failures
    weights: FloatArray
    stride: float = SPLITTING.first_stride
    share: float = SPLITTING.first_share
    carried: float = 1.0  # the part of the rate that is not from the latest samples of the mixture

    @property
    def rate(self) -> float:
        return float(self.weights.sum())


def _at_level(link: Link, level: float) -> Link:
    return dataclasses.replace(link, channel=dataclasses.replace(link.channel, level=level))


def first_population(sender: Sender, link: Link, size: int) -> tuple[Link, Population]:
    """Make the channel worse until failures are common, and return it with about this many of them."""
    stride = SPLITTING.first_stride
    tried = max(32, size // 4)
    while True:
        found = len(sender.failures(link, sender.plain_noise(link.channel, tried))[0])
        if found >= SPLITTING.first_rate * tried or link.channel.level >= link.channel.highest:
            break
        link = _at_level(link, min(link.channel.level * math.exp(stride), link.channel.highest))
        stride *= 1.15
    blocks = math.ceil(tried / max(found, SPLITTING.first_rate * tried))
    failures = joined(*(sender.failures(link, sender.plain_noise(link.channel, size))[1] for _ in range(blocks)))
    return link, Population(failures, np.full(len(failures.noise), 1 / (blocks * size)))


def wander(sender: Sender, failures: Failures, link: Link, share: float) -> float:
    """Change the failures in place by Metropolis moves, and return the share of the noise that then suits a move."""
    for _ in range(SPLITTING.moves):
        rows, moved = sender.failures(link, link.channel.perturbed(failures.noise, share, sender.random))
        for field, values in zip(failures, moved, strict=True):
            field[rows] = values
        share = min(1.0, max(1e-3, share * math.exp(len(rows) / len(failures.noise) - SPLITTING.acceptance)))
    return share


def _exponent(channel: Noise) -> float:
    """Return a measure of a channel, to which the logarithm of an error floor is about proportional."""
    return math.log(max(channel.pairwise_errors(np.array([_USUAL_DISTANCE]))[0], sys.float_info.min))


class Replica:
    """On its way to the point of a curve that has this channel. The mixture and the `rough_rate` are its pilot's."""

    def __init__(self, sender: Sender, channel: Noise, mixture: Mixture, rough_rate: float, size: int) -> None:
        self._sender = sender
        self._mixture = mixture
        self._slope = math.log(min(max(rough_rate, SPLITTING.lowest_rate), 1.0)) / _exponent(channel)
        self._size = size

    def _survivors(self, failures: Failures, source: Link, target: Link) -> tuple[np.ndarray, Failures]:
        noise = source.channel.carried_to(target.channel.level, failures.noise, self._sender.random)
        return self._sender.failures(target, noise, failures.sent)

    def _resampled(self, failures: Failures, weights: FloatArray, size: int) -> Failures:
        marks = (np.arange(size) + self._sender.random.random()) / size * weights.sum()
        return failures.at(np.searchsorted(weights.cumsum(), marks).clip(max=len(weights) - 1))

    def _size_for(self, population: Population) -> int:
        return math.ceil(self._size * min(1.0, max(SPLITTING.least_size, 2 * population.carried)))

    def compacted(self, population: Population) -> Population:
        """Return it with equal weights, and as many members as a step starts with."""
        rate = population.rate
        if rate < SPLITTING.lowest_rate:
            return population._replace(failures=population.failures.at(np.zeros(0, int)), weights=np.zeros(0))
        size = 2 * self._size_for(population)
        failures = self._resampled(population.failures, population.weights, size)
        return population._replace(failures=failures, weights=np.full(size, rate / size))

    def _excursions(self, failures: Failures, source: Link, target: Link, share: float) -> tuple[Failures, IntArray]:
        """From failures of both links, move among the target's until the source fails too. Count the stay at each.

        An iterative decoder may fail in weaker noise where it did not in stronger. By Kac's formula, the stays weigh
        all the target's failures rightly, however slowly the moves mix.
        """
        visited = failures
        count = len(failures.noise)
        stays = np.ones(count, np.int64)
        away = np.arange(count)  # the rows at which the walks stand that have not returned
        for _ in range(SPLITTING.longest_excursion):
            noise = target.channel.perturbed(visited.noise[away], share, self._sender.random)
            rows, moved = self._sender.failures(target, noise)
            staying = np.delete(away, rows)
            staying = staying[staying >= count]
            stays[staying] += 1
            moved = moved.at(np.delete(np.arange(len(rows)), self._survivors(moved, target, source)[0]))
            away = np.append(staying, len(stays) + np.arange(len(moved.noise)))
            if not len(away):
                break
            visited = joined(visited, moved)
            stays = np.append(stays, np.ones(len(moved.noise), np.int64))
        return visited, stays

    def _carry(self, population: Population, source: Link, target: Link) -> Population:
        """Keep the failures that survive the way to the target, add those that are the target's alone, and mix them."""
        population = self.compacted(population)
        if not (rate := population.rate):
            return population
        _, failures = self._survivors(population.failures, source, target)
        survival = len(failures.noise) / len(population.weights)
        if not survival:
            return population._replace(failures=failures, weights=np.zeros(0), stride=population.stride / 2)
        size = self._size_for(population)
        failures = self._resampled(failures, np.ones(len(failures.noise)), 2 * size)
        failures, stays = self._excursions(failures, source, target, population.share)
        ratio = survival * stays.sum() / (2 * size)
        failures = self._resampled(failures, stays.astype(float), size)
        share = wander(self._sender, failures, target, population.share)
        # The next stride goes by this one's ratio. A short step to a point of the curve says little.
        taken = math.log(source.channel.level / target.channel.level) / population.stride
        aim = taken * math.log(SPLITTING.ratio) / math.log(min(ratio, 0.99))
        stride = population.stride * min(max(aim, 0.5), 2.0) ** (min(taken, 1.0) / 2)
        return Population(failures, np.full(size, rate * ratio / size), stride, share, population.carried)

    def with_samples(self, population: Population, link: Link, samples: int | None = None) -> Population:
        """Join the two by the balance heuristic: each weighs a failure as far as it is the likelier to draw it."""
        samples = samples or SPLITTING.samples * self._size
        sender, code, channel = self._sender, self._sender.code, link.channel
        parts = self._mixture.draw(code, channel, samples, sender.random)
        failures = joined(population.failures, *(sender.failures(link, noise)[1] for noise in parts))
        count = len(population.weights)
        # The population's own rate would seem the better guide to how dense it is, but biases the sum downwards.
        density = SPLITTING.worth * self._size / math.exp(self._slope * _exponent(channel))
        weights = 1 / (samples * self._mixture.ratios(code, channel, failures.noise) + density)
        weights[:count] *= density * population.weights
        carried = weights[:count].sum() / (weights.sum() or 1.0)
        return population._replace(failures=failures, weights=weights, carried=float(carried))

    def advance(self, population: Population, source: Link, target: Link) -> Population:
        """Carry the population to `target` in steps. The last of them is left without its samples."""
        while True:
            distance = math.log(source.channel.level / target.channel.level)
            steps = math.ceil(distance / population.stride - 0.2) if len(population.weights) else 1
            if steps <= 1:
                return self._carry(population, source, target)
            link = _at_level(target, source.channel.level * math.exp(-distance / steps))
            population = self.with_samples(self._carry(population, source, link), link)
            source = link

    def as_decoded_by(self, population: Population, link: Link) -> Population:
        """Return the failures of a stand-in on which the link's decoder fails too."""
        rows, failures = self._sender.failures(link, population.failures.noise, population.failures.sent)
        return population._replace(failures=failures, weights=population.weights[rows])
