"""A channel at one value of p, Eb/N0 or Es/N0."""

from dataclasses import dataclass
from typing import Any

from ldpc_bpc.core.channels.models import CHANNELS, Axis, Channel
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError, shown


def channel_name(axis: Axis, given: str | None = None) -> str:
    """Return the name that was given, if that channel has this axis, or else the axis's default."""
    if given is None:
        return next(name for name, kind in CHANNELS.items() if axis in kind.axes)
    if (given := given.lower()) not in CHANNELS:
        raise InputError(f"unknown channel {shown(given)}; choose from {', '.join(CHANNELS)}")
    if axis not in CHANNELS[given].axes:
        raise InputError(f"the channel {given} needs {' or '.join(CHANNELS[given].axes)}, not {axis}")
    return given


def rate_for(axis: Axis, code: Code) -> float | None:
    """Return the rate, if the axis is an energy. It takes an elimination, which p does not need."""
    if axis == "p":
        return None
    if not code.k:
        raise InputError("Eb/N0 has no meaning for a code of dimension 0")
    return code.rate


@dataclass(frozen=True)
class OperatingPoint:
    axis: Axis
    value: float
    name: str | None = None  # of the channel; None for the axis's default

    def check(self) -> None:
        if channel_name(self.axis, self.name) == "bsc" and self.value > 0.5:
            raise InputError(
                f"at a crossover probability of {self.value:g} the nearest codeword is the least likely one; "
                f"with every received bit flipped, it is the channel with p = {1 - self.value:g}"
            )

    def noise(self, rate: float | None) -> float:
        """Return p, or the variance of the noise for symbols of +1 and -1."""
        if self.axis == "p":
            return self.value
        bits_per_symbol = rate if self.axis == "ebn0_db" else 1
        assert bits_per_symbol is not None
        return 1 / (2 * bits_per_symbol * 10 ** (self.value / 10))

    def channel(self, rate: float | None) -> Channel:
        return CHANNELS[channel_name(self.axis, self.name)](self.noise(rate))

    def channel_for(self, code: Code) -> Channel:
        return self.channel(rate_for(self.axis, code))

    def as_dict(self) -> dict[str, Any]:
        """The default's name is left out, so that a config need not say it to get the same stored frames."""
        fields: dict[str, Any] = {"axis": self.axis, "value": self.value}
        if self.name not in (None, channel_name(self.axis)):
            fields["name"] = self.name
        return fields
