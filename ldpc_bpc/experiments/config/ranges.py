"""Ranges in a config: MATLAB's 1:3 and 1:0.5:3, or {from: 1, to: 3, step: 0.5}. Both ends are included."""

from decimal import Decimal, InvalidOperation
from typing import Any

from ldpc_bpc.core.errors import shown


def _ends_and_step(value: Any) -> list[Decimal]:
    if isinstance(value, dict):
        parts = []
        value = {str(key).lower(): own for key, own in value.items()}
        if value.keys() <= {"from", "to", "step"}:
            parts = [value.get("from"), value.get("step", 1), value.get("to")]
    else:
        parts = value.split(":")
        if len(parts) == 2:
            parts.insert(1, 1)
    try:
        # In decimal, so that 0.1:0.1:0.3 ends at the 0.3 that a list would hold.
        numbers = [Decimal(str(part) if isinstance(part, int | float | str) else "") for part in parts]
    except InvalidOperation:
        numbers = []
    if len(numbers) != 3 or not all(number.is_finite() and abs(number.adjusted()) < 100 for number in numbers):
        raise ValueError(f"a range is FROM:TO, FROM:STEP:TO or {{from, to, step}}, not {shown(value)}")
    return numbers


def expanded(value: Any, most: int) -> list[Any]:
    """Return the values of a range, or a list of this one value if it is no range."""
    if not isinstance(value, dict) and not (isinstance(value, str) and ":" in value):
        return [value]
    first, step, last = _ends_and_step(value)
    steps = (last - first) / step if step else -1
    if steps < 1 and first != last:
        raise ValueError(f"steps of {step} do not lead from {first} to {last}; the order is FROM:STEP:TO")
    if steps >= most:
        raise ValueError(f"must have from 1 to {most:,} entries")
    return [float(first + count * step) for count in range(max(int(steps), 0) + 1)]
