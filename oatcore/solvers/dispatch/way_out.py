"""A known order of moves that gets trains out. While moves keep to it, they need no deadlock analysis.

A train's next move may come before its turn if no earlier move uses that rail. A move out of turn needs a new order
for its train and those in the way, until each is in turn again. That goes before what is left of the old one.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from functools import partial

from oatcore.model.plan import Plan
from oatcore.solvers.dispatch.berths import OUTSIDE, Berth, Layout
from oatcore.solvers.dispatch.occupancy import Occupancy
from oatcore.timing.earliest import sequence_of
from oatcore.timing.waits import owed_by, waits_of


class WayOut:
    def __init__(self, moves: Iterable[Berth] = ()) -> None:
        self._by_train: dict[str, deque[Berth]] = {}
        self._by_rail: dict[int, dict[Berth, int]] = defaultdict(dict)  # With each move's turn, the last first.
        self._first_turn = 0
        self._tried: dict[Berth, list[Berth]] = {}
        self._put_first(list(moves))

    def allows(self, occupancy: Occupancy, berth: Berth) -> bool:
        """Whether a move that nobody blocks is known to be safe. One that is not may still be."""
        if self._is_in_turn(berth) or berth in self._tried:
            return True
        trial = occupancy.copy()
        trial.move(berth)
        onward, is_clear = partial(self._onward, trial), partial(self._is_clear, trial)
        if (moves := _run_out(trial, [berth.train], onward, trial.blockers, is_clear)) is None:
            return False
        self._tried[berth] = [berth, *moves]
        return True

    def ahead_of(self, berth: Berth) -> set[str]:
        """The trains that are to use a rail before this move, and always some."""
        turns = self._by_rail[berth.rail]
        return {other.train for other, turn in turns.items() if turn < turns.get(berth, 0)} or {berth.train}

    def made(self, berth: Berth) -> bool:
        """Notes a move, and returns whether it was known to be safe. If it was not, the order no longer holds."""
        self._put_first(self._tried.get(berth, []))
        self._tried.clear()
        if not self._is_in_turn(berth):
            return False
        del self._by_rail[berth.rail][self._by_train[berth.train].popleft()]
        return True

    def _is_in_turn(self, berth: Berth) -> bool:
        if not ((own := self._by_train.get(berth.train)) and own[0] is berth):
            return False
        turns = self._by_rail[berth.rail]
        return berth.rail == OUTSIDE or next(reversed(turns)) is berth

    def _onward(self, trial: Occupancy, here: Berth) -> Berth:
        choices = trial.choices(here)
        for berth in choices:
            if berth in self._by_rail[berth.rail]:
                return berth
        return choices[0]

    def _is_clear(self, trial: Occupancy, train: str) -> bool:
        """Whether it has left, or stands alone where the order has it, and no move still to be made comes first."""
        if not (here := trial.at[train]).onward:
            return True
        if (turn := (turns := self._by_rail[here.rail]).get(here)) is None or len(trial.holders[here.rail]) > 1:
            return False
        return all(its >= turn or trial.at[other.train].index >= other.index for other, its in turns.items())

    def _put_first(self, moves: list[Berth]) -> None:
        for train, reached in {berth.train: berth.index for berth in moves}.items():
            own = self._by_train.setdefault(train, deque())
            while own and own[0].index <= reached:
                del self._by_rail[own[0].rail][own.popleft()]
        for berth in reversed(moves):
            self._first_turn -= 1
            self._by_train[berth.train].appendleft(berth)
            self._by_rail[berth.rail][berth] = self._first_turn


def moves_of(layout: Layout, plan: Plan) -> list[Berth] | None:
    """A valid plan as an order of moves. None in the rare case that its trains only fit by moving all at once."""
    situation, occupancy, queues = layout.situation, Occupancy.at_start(layout), defaultdict[int, deque[Berth]](deque)
    at, onward = dict(occupancy.at), dict[Berth, Berth]()
    for train, _ in sequence_of(situation, owed_by(waits_of(situation, plan))) or ():
        fitting = (berth for berth in at[train].onward if not berth.event or berth.track == plan.track(berth.event))
        if not (berth := next(fitting, None)):
            return None
        onward[at[train]], at[train] = berth, berth
        queues[berth.rail].append(berth)

    def blockers(berth: Berth) -> list[str]:
        queue = queues[berth.rail]
        while berth.rail != OUTSIDE and occupancy.at[queue[0].train].index >= queue[0].index:
            queue.popleft()
        is_next = berth.rail == OUTSIDE or queue[0] is berth
        return occupancy.blockers(berth) or ([] if is_next else [queue[0].train])

    return _run_out(occupancy, list(at), onward.__getitem__, blockers, occupancy.has_left) if onward else None


def _run_out(
    occupancy: Occupancy,
    trains: list[str],
    onward: Callable[[Berth], Berth],
    blockers: Callable[[Berth], list[str]],
    is_clear: Callable[[str], bool],
) -> list[Berth] | None:
    """Moves these trains until they are clear, and all that have to make way. None if that ends in a circle."""
    moves, pending = [], set(trains)
    while trains:
        if is_clear(trains[-1]):
            pending.remove(trains.pop())
            continue
        waiting = [trains[-1]]
        while waiting:
            if not (others := blockers(berth := onward(occupancy.at[waiting[-1]]))):
                occupancy.move(berth)
                moves.append(berth)
                waiting.pop()
            elif others[0] in waiting or occupancy.has_left(others[0]):
                return None
            else:
                waiting.append(others[0])
                trains += {others[0]} - pending
                pending.add(others[0])
    return moves
