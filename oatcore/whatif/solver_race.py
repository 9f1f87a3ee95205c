"""Every solver on one scenario or on many, as in the report's table 12: how good its plan gets, and how soon."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from oatcore.analysis.figures import figures_of
from oatcore.errors import NoPlanError
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result, is_below
from oatcore.solvers.milp.solver import count_binaries
from oatcore.solvers.proof import prove
from oatcore.solvers.solve import SOLVERS, solve

ADOPTED = "adopted"
STEPS = (*SOLVERS, "proof")
COLUMNS = [
    *("scenario", "trains", "events", "binaries", "solver", "first_cost", "first_s", "best_cost", "best_s", "seconds"),
    *("bound", "gap_min", "gap_percent", "note"),
]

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
    """Each solver's result on one scenario, or else in `failures` why it has none."""

    results: Mapping[str, Result[Plan]]
    failures: Mapping[str, str]

    @property
    def bound(self) -> float:
        return max(result.bound for result in self.results.values())


def without_times(result: Result[Plan]) -> Result[Plan]:
    """A result as the adopted plan, which no solver found from nothing, and which so has no times to show."""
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
    """A row for each solver, best first. The gap is the share of a plan's cost that lies above the bound."""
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
    """A row for each solver's every improvement, and for its end."""
    return pd.DataFrame(
        {"solver": title(solver), "seconds": seconds, "cost_min": cost / 60, "is_end": step == len(result.trace)}
        for solver, result in results.items()
        if result.trace
        for step, (seconds, cost) in enumerate([*result.trace, (result.seconds, result.cost)])
    )


def compare(
    situations: Mapping[str, Situation],
    *,
    time_limit: float = 30,
    on_start: Callable[[str, str], None] = lambda _scenario, _step: None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """One row for each scenario, by its name, and solver. `on_start` hears the name and one of `STEPS`.

    Each step has the whole time limit. The gap is what a plan costs above the bound. A solver without a plan has no
    figures, and a note that says why. Setting `stop` ends the table with the scenario at hand.
    """
    stop, rows = stop or threading.Event(), list[dict[str, object]]()
    for name, situation in situations.items():
        if stop.is_set():
            break
        size = {
            "scenario": name,
            "trains": sum(not run.finished for run in situation.runs.values()),
            "events": sum(not event.ended for event in situation.events()),
            "binaries": count_binaries(situation, stop.is_set),
        }
        rows += ({**size, **row} for row in _rows(situation, time_limit, partial(on_start, name), stop))
    figures = dict.fromkeys(COLUMNS[5:-1], "float64")
    return pd.DataFrame(rows, columns=COLUMNS).astype({"binaries": "Int64", **figures})


def _rows(
    situation: Situation, time_limit: float, on_start: Callable[[str], None], stop: threading.Event
) -> Iterator[dict[str, object]]:
    on_start("search")
    try:
        searched = solve(situation, time_limit=time_limit, stop=stop)
    except NoPlanError as error:
        yield {"solver": "search", "note": str(error)}
        return
    raced = race(situation, searched, time_limit=time_limit, on_start=on_start, stop=stop)
    on_start("proof")
    bound = proven_bound(situation, raced, time_limit, stop)
    for solver in SOLVERS:
        if not (result := raced.results.get(solver)):
            yield {"solver": solver, "bound": bound, "note": raced.failures[solver].splitlines()[0]}
            continue
        gap = result.cost - bound if is_below(bound, result.cost) else 0.0
        yield {
            "solver": solver,
            "first_cost": result.trace[0][1],
            "first_s": result.trace[0][0],
            "best_cost": result.cost,
            "best_s": result.trace[-1][0],
            "seconds": result.seconds,
            "bound": bound,
            "gap_min": gap / 60,
            "gap_percent": gap and 100 * gap / result.cost,
            "note": "" if gap else "Proven best.",
        }


def proven_bound(situation: Situation, raced: Race, time_limit: float, stop: threading.Event) -> float:
    best = min(raced.results.values(), key=lambda result: result.cost)
    if is_below(raced.bound, best.cost):
        return max(raced.bound, prove(situation, best, time_limit=time_limit, stop=stop).bound)
    return best.cost
