"""How two searches share one core: one goes on, and the other earns a share of its work, to spend in steps."""

from dataclasses import dataclass


@dataclass(slots=True)
class Allowance:
    """Both are in the units of SLICE_WORK, not in seconds, so the turns of the searches repeat exactly."""

    earned: float = 0.0
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.earned - self.spent

    def earn(self, work: float) -> None:
        self.earned += work

    def covers(self, work: float = 0.0) -> bool:
        return self.left > work
