"""The report's table 12: every solver on many scenarios, each against a proven bound."""

import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from oatcore.errors import NoPlanError
from oatcore.model.situation import Situation
from oatcore.result import is_below
from oatcore.solvers.milp.solver import count_binaries
from oatcore.solvers.proof import prove
from oatcore.solvers.solve import SOLVERS, solve
from oatcore.whatif.solver_race import Race, race

STEPS = (*SOLVERS, "proof")
COLUMNS = [
    *("scenario", "trains", "events", "binaries", "solver", "first_cost", "first_s", "best_cost", "best_s", "seconds"),
    *("bound", "gap_min", "gap_percent", "note"),
]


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
        size = {"scenario": name, **_size(situation), "binaries": count_binaries(situation, stop.is_set)}
        rows += ({**size, **row} for row in _rows(situation, time_limit, partial(on_start, name), stop))
    figures = dict.fromkeys(COLUMNS[5:-1], "float64")
    return pd.DataFrame(rows, columns=COLUMNS).astype({"binaries": "Int64", **figures})


def _size(situation: Situation) -> dict[str, int]:
    """What is still to be planned."""
    return {
        "trains": sum(not run.finished for run in situation.runs.values()),
        "events": sum(not event.ended for event in situation.events()),
    }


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
