"""The variables of a MILP, which all its rules share."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import pulp

from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment
from oatcore.solvers.windows import Windows
from oatcore.timing.restarts import Restarts

Term = Any
"""A number, or a variable or an expression of PuLP."""


class Variables:
    """The times, counted from the scenario's start, and the tracks of the trains in a `part` of the situation.

    `start` has each binary's value in the `known` plan.
    """

    def __init__(self, windows: Windows, trains: Collection[str], known: Plan | None) -> None:
        self.windows, self.situation, self.known = windows, windows.situation, known
        self.problem = pulp.LpProblem("oat", pulp.LpMinimize)
        self.part = self.situation.only(trains)
        self.runs = self.part.runs.values()
        self.times: dict[Moment, Term] = {}
        self.tracks: dict[Event, dict[str, Term]] = {}
        self.start: dict[str, int] = {}
        self.binaries = 0
        self._numbers = {train: number for number, train in enumerate(self.situation.runs, 1)}

    def require(self, constraint: Term) -> None:
        self.problem += constraint

    def name(self, kind: str, moment: Moment, *more: int) -> str:
        """A variable's name, in which a train goes by its place in the timetable, since its id may hold anything."""
        return "_".join(map(str, (kind, self._numbers[moment[0]], moment[1], *more)))

    def binary(self, name: str | None, in_known_plan: bool) -> Term:
        self.binaries += 1
        variable = self.problem.add_variable(name or f"choice_{self.binaries}", cat=pulp.LpBinary)
        self.start[variable.name] = int(in_known_plan)
        return variable

    def window(self, moment: Moment | None) -> tuple[int, int]:
        if moment is None:
            return 0, 0
        return self.windows.soonest[moment[0]][moment[1]], self.windows.latest[moment[0]][moment[1]]

    def is_known_to_be_checked(self, line: Event) -> bool:
        known = self.known
        return bool(known and self._known_restarts.check(line, known.times) > self.situation.planned(line.entry))

    @cached_property
    def _known_restarts(self) -> Restarts:
        assert self.known
        return Restarts(self.part, self.known)
