"""One seeded searcher, and the buffers that the kernel uses for it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from oatcore.search.kernel.anneal import BEST, CURRENT, SCORE, Bench, Spell, State, anneal, is_better, place
from oatcore.search.kernel.choose import CANDIDATE, MOST_REMOVED, TIE, Choice
from oatcore.search.kernel.evaluate import ARC, OCCUPANT, RESOURCE, RUN, SLACK, TALLY, Timing
from oatcore.search.kernel.gaps import END, Gaps
from oatcore.search.kernel.graph import Graph, OutOfRoomError, Rows
from oatcore.search.kernel.insert import VISIT, Paths, Taste
from oatcore.search.kernel.labels import KEEP, LABEL, Labels
from oatcore.search.kernel.order import START, Order
from oatcore.search.pack import Packed
from oatcore.search.problem import Start

T = TypeVar("T")


class Score(NamedTuple):
    cost: float
    unrest: float

    def beats(self, other: "Score") -> bool:
        return is_better(self.cost, self.unrest, other)


class Worker:
    """`room` is the first size of the buffers for arcs, gaps and labels. They grow when the kernel asks."""

    def __init__(self, packed: Packed, seed: int, room: int = 1 << 16) -> None:
        self.graph, self.unit, self.room = packed.graph, packed.unit, room
        rng = np.random.SeedSequence(seed % 2**128).generate_state(1, np.uint64)
        self.state = State(_order(self.graph), _order(self.graph), np.zeros(2, SCORE), rng, _counter())
        self.tally, self.halt = np.zeros(1, TALLY), np.zeros(1, np.bool_)
        self.bench = _bench(self.graph, room, self.tally)

    @property
    def moves(self) -> int:
        return int(self.state.moves[0])

    @property
    def best(self) -> Score:
        return Score(*self.state.scores[BEST].item())

    @property
    def current(self) -> Score:
        return Score(*self.state.scores[CURRENT].item())

    @property
    def disturbed_trains(self) -> int:
        """How many trains cost something in the order that was last evaluated."""
        return int(np.count_nonzero(self.bench.timing.runs["cost"]))

    def load(self, ops: Iterable[int]) -> bool:
        """Takes an order of the graph's operations as current and best. False if it is not feasible."""
        listed = list(ops)
        self.state.current.starts["op"][: len(listed)] = listed
        self.state.current.size[0] = len(listed)
        return self.place(-1)

    def place(self, train: int, push: float = 2, noise: float = 0.01, deadline: float = 0) -> bool:
        taste = Taste(float(push), noise * self.unit, 0.0, 0.1 * self.unit, deadline * self.unit)
        return self._with_room(lambda: place(self.graph, self.state, self.bench, taste, train))

    def anneal(self, work: int, heat: float, *, calming: bool = False) -> None:
        spell = Spell(int(self.tally[0]["work"]) + work, float(heat), self.unit, calming)
        self._with_room(lambda: anneal(self.graph, self.state, self.bench, spell, self.halt))

    def follow(self, leader: "Worker") -> None:
        """Goes on from the leader's best."""
        source, size = leader.state.best, int(leader.state.best.size[0])
        for order in (self.state.current, self.state.best):
            order.starts[:size], order.size[0] = source.starts[:size], size
        self.state.scores[:] = leader.state.scores[BEST]

    def best_schedule(self) -> list[Start]:
        starts = self.state.best.starts[: self.state.best.size[0]]
        trains = self.graph.ops["train"][starts["op"]]
        operations = starts["op"] - self.graph.trains["first_op"][trains]
        return list(map(Start, trains.tolist(), operations.tolist(), starts["time"].tolist()))

    def _with_room(self, call: Callable[[], T]) -> T:
        while True:
            try:
                return call()
            except OutOfRoomError:
                self.room *= 4
                self.bench = _bench(self.graph, self.room, self.tally)


def _counter() -> Rows:
    return np.zeros(1, np.int64)


def _order(graph: Graph) -> Order:
    return Order(np.zeros(len(graph.ops), START), _counter())


def _bench(graph: Graph, room: int, tally: Rows) -> Bench:
    ops, trains = len(graph.ops), len(graph.trains)
    demand = np.bincount(graph.claims["resource"])
    resources = np.zeros(len(demand), RESOURCE)
    resources["first"] = np.cumsum(demand) - demand
    occupants = np.zeros(len(graph.claims), OCCUPANT)
    timing = Timing(resources, occupants, np.zeros(room, ARC), np.zeros(trains, RUN), np.zeros(ops, SLACK), tally)
    # An operation has at most one gap more than its resources have occupants.
    occupants_up_to = np.concatenate([[0], np.cumsum(demand[graph.claims["resource"]])])
    widest = 2 + int((occupants_up_to[graph.ops["end_claim"]] - occupants_up_to[graph.ops["first_claim"]]).max())
    gaps = Gaps(np.zeros((room, 2), END), np.zeros((widest, 2), END), np.zeros((widest, 2), END))
    labels = Labels(np.zeros(room, LABEL), _counter(), np.zeros((room, KEEP + 1), np.int32), np.zeros(room, np.int32))
    paths = Paths(gaps, labels, np.zeros(ops, VISIT), _counter(), np.zeros(ops, np.bool_))
    choice = Choice(np.zeros(trains, CANDIDATE), np.zeros(2 * room, TIE), np.zeros(MOST_REMOVED, np.int32))
    return Bench(_order(graph), timing, paths, choice)
