"""A result's figures, as `summary.json`."""

import json
from pathlib import Path
from typing import Any

from oatcore.formats.text import write_atomically
from oatcore.model.cost import broken_links, final_delay, track_changes
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.watch import Result


def plan_figures(situation: Situation, plan: Plan) -> dict[str, int]:
    delays = [final_delay(run, plan) for run in situation.runs.values() if not run.finished]
    return {
        "trains": len(delays),
        "final_delay_s": sum(delays),
        "late_trains": sum(delay > situation.weights.late_after_s for delay in delays),
        "track_changes": len(track_changes(situation, plan)),
        "missed_connections": len(broken_links(situation, plan)),
        "cancelled_trains": len(situation.cancellations),
    }


def write_summary(path: Path, result: Result[Any], situation: Situation | None = None) -> None:
    summary: dict[str, object] = {
        "solver": result.solver,
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": round(result.seconds, 6),
        "trace": [[round(seconds, 6), cost] for seconds, cost in result.trace],
        **result.counts,
    }
    if situation:
        scenario = situation.scenario
        summary |= {"scenario": scenario.name, "about": scenario.district.about, "notes": situation.notes}
        summary |= plan_figures(situation, result.plan)
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in summary.items())
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")
