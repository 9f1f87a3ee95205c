"""Every solver on one scenario: how good its plan gets, and how soon."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from oatcore.analysis.figures import figures_of
from oatcore.errors import NoPlanError
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.solvers.solve import SOLVERS, solve

ADOPTED = "adopted"

_TITLES = {
    "search": "Search",
    "greedy": "The report's greedy",
    "planned-order": "Keep the planned order",
    "first-come": "First come, first served",
    "on-time-first": "On-time trains first",
    "milp": "MILP",
    "proof": "Proof",
    ADOPTED: "Your plan",
}


def title(solver: str) -> str:
    return _TITLES.get(solver, solver)


@dataclass(frozen=True)
class Race:
    """`failures` says why a solver has no result."""

    results: Mapping[str, Result[Plan]]
    failures: Mapping[str, str]

    @property
    def bound(self) -> float:
        return max(result.bound for result in self.results.values())


def without_times(result: Result[Plan]) -> Result[Plan]:
    """A plan that no solver found for this question from nothing, and that so has no times to show."""
    return replace(result, solver=ADOPTED, seconds=0, trace=())


def race(
    situation: Situation,
    known: Result[Plan],
    *,
    time_limit: float,
    on_start: Callable[[str], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Race:
    """Runs the solvers one at a time, each from nothing, except the one whose result is known."""
    results, failures = {known.solver: known}, {}
    for solver in (solver for solver in SOLVERS if solver != known.solver):
        if stop and stop.is_set():
            failures[solver] = "Stopped before its turn."
            continue
        on_start(solver)
        try:
            results[solver] = solve(situation, solver, time_limit=time_limit, stop=stop)
        except NoPlanError as error:
            failures[solver] = str(error)
    return Race(results, failures)


def standings(situation: Situation, results: Mapping[str, Result[Plan]], bound: float) -> pd.DataFrame:
    """Best first. The gap is the share of a plan's cost that lies above the bound."""
    rows = []
    for solver, result in sorted(results.items(), key=lambda item: (round(item[1].cost, 6), item[1].trace[-1:])):
        figures, above = figures_of(situation, result.plan), max(0.0, result.cost - bound)
        rows.append(
            {
                "solver": title(solver),
                "cost_min": result.cost / 60,
                "above_min": above / 60,
                "gap_percent": 100 * above / result.cost if result.cost else 0.0,
                "total_delay_min": figures.total_delay_s / 60,
                "late_trains": figures.late_trains,
                "track_changes": figures.track_changes,
                "found_s": result.trace[-1][0] if result.trace else None,
                "seconds": result.seconds if result.trace else None,
            }
        )
    return pd.DataFrame(rows)


def traces(results: Mapping[str, Result[Plan]]) -> pd.DataFrame:
    """Each improvement, and then the solver's end."""
    return pd.DataFrame(
        {"solver": title(solver), "seconds": seconds, "cost_min": cost / 60, "is_end": step == len(result.trace)}
        for solver, result in results.items()
        if result.trace
        for step, (seconds, cost) in enumerate([*result.trace, (result.seconds, result.cost)])
    )
