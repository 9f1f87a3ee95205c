"""A problem as it is handed to the search, and a schedule as it comes back."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

NEVER = 10**9
SPAN, POINT, GIVE, NEED = range(4)


class Claim(NamedTuple):
    """What an operation asks of a resource.

    SPAN holds it until the train's next operation starts, and for `gap` after that. Two spans with the same `way`,
    other than None, instead keep `headway` apart at entry and at exit, and do not overtake.
    POINT keeps its start `gap` away from other trains' points; or, with a `way`, as far as `Problem.crossing_gap` says.
    GIVE starts at least `gap` before the operation that has NEED on the same resource.
    """

    kind: int
    resource: Hashable
    gap: int = 0
    way: Hashable = None
    headway: int = 0


class Check(NamedTuple):
    """An operation at which a train that is held up loses its speed.

    Its *check* is the latest of `clear` and the times from which other trains let it start, if that is after `planned`.
    With `takes` zero it hands the check on to the next operation, which is also checked until its own start if this
    one has lasted more than `rolling`. Otherwise it ends no sooner than `takes` after its check. That is `restart` more
    than it would need at full speed.
    """

    planned: int
    restart: int
    clear: int = 0
    rolling: int = 0
    takes: int = 0


class OnLeg(NamedTuple):
    """An operation's part in a leg that has a price if it takes too long. A later start can then be cheaper.

    With a `price`, the operation's start ends the leg, and pays for each second beyond `free_s`, of which `spare_s` are
    more than the train needs. Otherwise it begins the train's leg with this `number`, from 1, or comes `lead_s` before
    the one that does, and the search may hold it back.
    """

    number: int = 0
    lead_s: int = 0
    free_s: int = 0
    spare_s: int = 0
    price: float = 0


@dataclass(slots=True)
class Operation:
    """A step that a train may take. It starts from `earliest` to `latest`, and ends when the next one starts.

    That is from `leave_from` to `leave_by`. It costs `fixed`, and each price (threshold, per second, step) whose
    threshold its start has reached. Ties go to fewer operations that are `changed` or start after `planned`.
    """

    earliest: int = 0
    latest: int = NEVER
    duration: int = 0
    leave_from: int = 0
    leave_by: int = NEVER
    claims: Sequence[Claim] = ()
    prices: Sequence[tuple[int, float, float]] = ()
    fixed: float = 0
    changed: bool = False
    planned: int = NEVER
    successors: list[int] = field(default_factory=list)
    check: Check | None = None


@dataclass(frozen=True)
class Problem:
    """Trains, each as its operations in topological order, from its one entry to its one exit."""

    trains: Sequence[Sequence[Operation]]
    crossing_gap: Callable[[Any, Any], int] = lambda _one, _other: 0


class Start(NamedTuple):
    train: int
    operation: int
    time: int


Schedule = Sequence[Start]
"""All starts in order. At equal times, a train leaves a resource before the next one takes it."""
