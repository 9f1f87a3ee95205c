"""The nodes of the branching. The one with the lowest bound is taken first, so that bound holds for every plan."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from oatcore.solvers.branching.bottleneck import Bottleneck, Lineup
from oatcore.solvers.branching.kernel import FIRST_OPTION, expand
from oatcore.solvers.branching.tables import DECISION, Tables, Work

_MOST_NODES = 400_000  # They take some 150 MB.
_DIVING_SHARE, _DIVE_NODES = 0.15, 200  # Of all nodes, and about how many at a time.
_STRIDE = 0.005  # Of the ceiling. What a queue costs is worked out only this far beyond the tree's bound.

Path = tuple["Path | None", bytes]
"""Decisions: those that a node shares with its parent, and then its own."""


class _Node(NamedTuple):
    """The plans that keep some decisions. `rest` is a bound on the trains that are still waiting in the `lineup`."""

    bound: float
    age: int
    path: Path
    lineup: Lineup
    rest: float


class Tree:
    """All plans that keep the first `binding` cases. A `line`'s trains are absent until they get their turns on it."""

    def __init__(self, tables: Tables, work: Work, binding: int, line: Bottleneck | None = None) -> None:
        self.tables, self.work, self.line = tables, work, line
        root = None, b"".join(map(_kept, range(binding)))
        bound, lineup = (line.bound, line.first_lineup) if line else (0, Lineup(0, ()))
        self._nodes = [_Node(bound, 0, root, lineup, 0)]
        self._ages, self._cheapest_leaf = count(-1, -1), math.inf
        self._dive: list[_Node] = []  # While it dives, the nodes below that where it began.
        self._dive_credit = 0.0

    @property
    def bound(self) -> float:
        """No plan costs less, unless it is not below the last ceiling. It takes no leaf's plan on trust."""
        return min([self._cheapest_leaf, *(node.bound for node in (*self._nodes[:1], *self._dive))])

    @property
    def can_grow(self) -> bool:
        return len(self._nodes) < _MOST_NODES and self.bound < self._cheapest_leaf

    def grow(self, ceiling: float) -> bool:
        """Branches on one node, and drops what is not below the ceiling. True if the work's state is then a plan.

        Now and then it dives, depth first, since the lowest nodes give a plan only at the end.
        """
        if self._dive_credit < 0:
            while self._dive:
                heapq.heappush(self._nodes, self._dive.pop())
        is_diving = bool(self._dive) or self._dive_credit > _DIVE_NODES
        self._dive_credit += _DIVING_SHARE - is_diving
        node = self._dive.pop() if self._dive else heapq.heappop(self._nodes)
        known = self._load(node)
        conflict = expand(self.tables, self.work, ceiling - node.rest)
        least = float(self.work.node["bound"][0])
        if least + node.rest >= ceiling:
            return False
        if conflict < 0 and not node.lineup.waiting:
            self._cheapest_leaf = min(self._cheapest_leaf, least)
            return True
        path = node.path, self.work.decisions[known : self.work.node["decisions"][0]].tobytes()
        children = sorted(
            _Node(max(bound, node.bound), next(self._ages), (path, decision), lineup, rest)
            for bound, decision, lineup, rest in self._branches(node, conflict, least, ceiling)
            if bound < ceiling
        )
        for child in reversed(children):
            if is_diving:
                self._dive.append(child)
            else:
                heapq.heappush(self._nodes, child)
        return False

    def _branches(
        self, node: _Node, conflict: int, least: float, ceiling: float
    ) -> Iterator[tuple[float, bytes, Lineup, float]]:
        """Those of the conflict if it promises progress, or else the next turns on the line."""
        work, line, rest = self.work, self.line, node.rest
        if line and node.lineup.waiting:
            free, reach = line.free(node.lineup, work.state["soonest"]), min(ceiling, node.bound + _STRIDE * ceiling)
            rest = max(rest, line.least_cost(node.lineup.waiting, free, reach - least))
            if least + rest > reach:
                yield least + rest, b"", node.lineup, rest
                return
            if conflict < 0 or work.sizes[conflict] >= 1:
                for turn in line.turns(node.lineup, free, reach - least):
                    yield least + max(rest, turn.cost + turn.rest), _kept(turn.case), turn.lineup, turn.rest
                return
        decision = work.conflicts[conflict : conflict + 1]
        for branch, bound in enumerate(work.bounds.tolist()):
            decision["branch"] = branch
            yield bound + rest, decision.tobytes(), node.lineup, rest

    def _load(self, node: _Node) -> int:
        """Puts a node into the work, and counts its decisions."""
        parts: list[bytes] = []
        path: Path | None = node.path
        while path:
            path, part = path
            parts.append(part)
        decisions = np.frombuffer(b"".join(reversed(parts)), DECISION)
        if len(decisions) > len(self.work.decisions):
            raise MemoryError
        self.work.decisions[: len(decisions)], self.work.node["decisions"] = decisions, len(decisions)
        self.work.is_absent.fill(False)
        if self.line:
            self.work.is_absent[self.line.waiting_trains(node.lineup)] = True
        return len(decisions)


def _kept(case: int | None) -> bytes:
    return b"" if case is None else np.array((case, 0, 0, FIRST_OPTION), DECISION).tobytes()
