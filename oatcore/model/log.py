"""A log: what was planned, and what the trains really did."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class Record(NamedTuple):
    """One arrival or departure. `actual` is None if the log has no time for it."""

    train: str
    station: str
    is_departure: bool
    planned: int
    actual: int | None
    is_cancelled: bool = False
    track: str = ""

    @property
    def delay_s(self) -> int | None:
        return None if self.actual is None else self.actual - self.planned


@dataclass(frozen=True, eq=False)
class Log:
    """What the trains did on one day. Each train's records are in running order.

    `unused` has a reason and a train for each row or time that was left out.
    """

    records: tuple[Record, ...]
    day: date | None = None
    notes: tuple[str, ...] = ()
    unused: tuple[tuple[str, str], ...] = ()
