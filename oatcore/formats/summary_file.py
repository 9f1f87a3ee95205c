"""A result's figures, as `summary.json`."""

import json
from typing import Any

from pydantic import ConfigDict, StrictStr

from oatcore.analysis.assumed_track import leaning_note
from oatcore.analysis.figures import figures_of
from oatcore.errors import InputError
from oatcore.formats.files.documents import parse_json
from oatcore.formats.files.text import Upload, read_text
from oatcore.formats.files.validation import Figure, FileKeys
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.passengers.figures import passenger_figures
from oatcore.planning.case import Case
from oatcore.result import Result, is_below


def plan_figures(situation: Situation, plan: Plan) -> dict[str, int]:
    figures = figures_of(situation, plan)
    return {
        "trains": figures.trains,
        "final_delay_s": figures.total_delay_s,
        "late_trains": figures.late_trains,
        "track_changes": figures.track_changes,
        "missed_connections": figures.dropped_connections,
        "cancelled_trains": figures.cancelled + figures.cut_short,
        "cancelled_legs": figures.cancelled_legs,
        "stranded_s": figures.stranded_s,
        "avoidable_s": figures.avoidable_s,
    }


def summary_json(result: Result[Any], case: Case | None = None) -> str:
    """A result's figures, and those of its plan if it is a case's."""
    summary: dict[str, object] = {
        "solver": result.solver,
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": round(result.seconds, 6),
        "trace": [[round(seconds, 6), cost] for seconds, cost in result.trace],
        **result.counts,
    }
    if case:
        situation, scenario, until = case.situation, case.scenario, case.holds_until
        notes = [*situation.notes, *leaning_note(situation, result.plan)]
        summary |= {"scenario": scenario.name, "about": scenario.district.about, "notes": notes}
        summary |= {"horizon_end": clock(situation.end), "holds_until": None if until is None else clock(until)}
        summary["standing"] = [
            {"train": item.train, "place": item.place, "behind": item.behind}
            | {"since": clock(item.since or 0), "until": clock(item.until)}
            for item in scenario.standing
        ]
        summary |= plan_figures(situation, result.plan)
        summary |= passengers.summary if (passengers := passenger_figures(situation, result.plan)) else {}
        summary |= {} if case.unused is None else {"unused": case.unused}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in summary.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


class _Summary(FileKeys):
    model_config = ConfigDict(extra="ignore")

    solver: StrictStr
    cost: Figure
    bound: Figure
    seconds: Figure
    trace: list[tuple[Figure, Figure]]
    moves: int | None = None
    nodes: int | None = None


def read_summary(content: bytes, plan: Plan, cost: float) -> Result[Plan]:
    """The result of a checked plan, which costs `cost`. Raises InputError if the summary is about another."""
    try:
        told: _Summary = _Summary.read(parse_json(read_text(Upload("summary.json", content)), has_prose=True))
    except InputError:
        raise InputError("summary.json is damaged") from None
    if is_below(told.cost, cost) or is_below(cost, told.cost) or is_below(cost, told.bound):
        raise InputError(
            f"summary.json gives the cost {told.cost:g} and the bound {told.bound:g}, but the plan costs {cost:g}"
        )
    trace = tuple(told.trace) or ((told.seconds, cost),)
    counts = told.model_dump(include={"moves", "nodes"}, exclude_none=True)
    return Result(told.solver.strip(), plan, cost, min(told.bound, cost), told.seconds, trace, counts)
