"""OAT reschedules trains. The names in `__all__` are its public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oatcore.errors import InputError, NoPlanError, OatError
    from oatcore.formats.plan_file import read_plan, write_plan
    from oatcore.formats.scenario_file import load_scenario
    from oatcore.model.build import build_situation
    from oatcore.model.cost import plan_cost
    from oatcore.model.rules import check_plan
    from oatcore.solvers.solve import solve

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "NoPlanError",
    "OatError",
    "build_situation",
    "check_plan",
    "load_scenario",
    "plan_cost",
    "read_plan",
    "solve",
    "write_plan",
]

# Looked up on first use, so that importing one part of OAT does not load them all.
_HOMES = (
    "errors",
    "model.build",
    "model.cost",
    "model.rules",
    "formats.plan_file",
    "formats.scenario_file",
    "solvers.solve",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if found := getattr(import_module(f"oatcore.{home}"), name, None):
            return found
    raise AttributeError(f"module 'oatcore' has no attribute {name!r}")
