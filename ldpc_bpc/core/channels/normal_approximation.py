"""The error rate of the best code of a given size, as Polyanskiy, Poor and Verdú (2010) estimate it. It is no bound."""

import math

import numpy as np
from scipy.special import ndtr

from ldpc_bpc.core.channels.models import Channel


def capacity_and_dispersion(channel: Channel) -> tuple[float, float]:
    """Return the mean and the variance of the information density, 1 - log2(1 + exp(-LLR)), in bits."""
    llrs, chances = channel.llr_distribution()
    possible = chances > 0
    lost = np.logaddexp(0, -llrs[possible]) / math.log(2)
    mean = float(chances[possible] @ lost)
    return 1 - mean, float(chances[possible] @ (lost - mean) ** 2)


def normal_approximation(channel: Channel, n: int, k: int) -> float:
    """Return Q((n C - k + c log2 n) / sqrt(n V)), where c is the channel's `log_term`."""
    capacity, dispersion = capacity_and_dispersion(channel)
    margin = n * capacity - k + channel.log_term * math.log2(n)
    if not dispersion:
        return float(margin < 0)
    return float(ndtr(-margin / math.sqrt(n * dispersion)))
