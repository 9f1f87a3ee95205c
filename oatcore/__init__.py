"""OAT reschedules trains. The names in `__all__` are its public API, and every submodule is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Advice",
    "Breach",
    "Case",
    "InputError",
    "NoPlanError",
    "OatError",
    "Plan",
    "Progress",
    "Result",
    "Review",
    "Scenario",
    "Situation",
    "Weights",
    "advance",
    "advise",
    "build_situation",
    "carry_out_study",
    "check_plan",
    "delay_table",
    "forecast_table",
    "give_order",
    "import_district",
    "learn",
    "load_case",
    "load_scenario",
    "make_district",
    "make_scenario",
    "order_table",
    "passenger_graph",
    "passenger_table",
    "plan_cost",
    "plan_graph",
    "plan_table",
    "prepare_playbook",
    "read_plan",
    "refuse_order",
    "reschedule",
    "review_days",
    "solve",
    "write_gtfs",
    "write_plan",
]

if TYPE_CHECKING:
    from oatcore.errors import InputError, NoPlanError, OatError
    from oatcore.formats.any_scenario import load_scenario
    from oatcore.formats.case_file import load_case
    from oatcore.formats.feeds.gtfs.writing import write_gtfs
    from oatcore.formats.importing import import_district
    from oatcore.formats.in_code import make_district, make_scenario
    from oatcore.formats.learning import learn
    from oatcore.formats.plan_file import read_plan, write_plan
    from oatcore.incident.steps import advance
    from oatcore.model.build.assemble import build_situation
    from oatcore.model.checker import Breach, check_plan
    from oatcore.model.cost import plan_cost
    from oatcore.model.plan import Plan
    from oatcore.model.scenario import Scenario, Weights
    from oatcore.model.situation import Situation
    from oatcore.planning.case import Case
    from oatcore.planning.reschedule import reschedule
    from oatcore.playbook.in_code import prepare_playbook
    from oatcore.report.frames import (
        delay_table,
        forecast_table,
        order_table,
        passenger_graph,
        passenger_table,
        plan_graph,
        plan_table,
    )
    from oatcore.report.reviewing import Review, review_days
    from oatcore.result import Progress, Result
    from oatcore.solvers.solve import solve
    from oatcore.studies.advising import Advice, advise
    from oatcore.studies.in_code import carry_out_study
    from oatcore.whatif.answers import give_order, refuse_order
else:
    # Looked up on first use, so that importing one part of OAT does not load them all.
    _HOMES = (
        *("errors", "result", "model.scenario", "model.situation", "model.plan", "model.cost", "model.checker"),
        *("model.build.assemble", "formats.plan_file", "formats.any_scenario", "solvers.solve"),
        *("planning.reschedule", "formats.case_file", "incident.steps", "formats.importing"),
        *("formats.in_code", "report.frames", "formats.learning", "report.reviewing"),
        *("studies.advising", "studies.in_code", "playbook.in_code", "formats.feeds.gtfs.writing"),
        "whatif.answers",
    )

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if found := getattr(import_module(f"oatcore.{home}"), name, None):
                return found
        raise AttributeError(f"module 'oatcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
