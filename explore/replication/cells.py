"""One figure of a paper beside ours."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["fitted", "predicted", "not_reproduced"]


@dataclass(frozen=True)
class Cell:
    """`tolerance` is absolute. A figure that is not reproduced has none: it is shown, not judged.

    A figure is `fitted` when any input was tuned or chosen to match it, and is then no evidence.
    """

    table: str
    item: str
    printed: float
    computed: float
    role: Role
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if (self.tolerance is None) != (self.role == "not_reproduced"):
            raise ValueError(f"{self.item}: only a figure not reproduced goes without a tolerance")

    @property
    def ok(self) -> bool | None:
        if self.tolerance is None:
            return None
        return bool(abs(self.computed - self.printed) <= self.tolerance)
