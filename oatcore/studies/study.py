"""A study: a district, incidents on it, and the policies that each incident is planned under."""

from dataclasses import dataclass, field, replace

from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights

SEARCH = "search"
RULES = ("on-time-first", "first-come", "planned-order")  # The greedy and the MILP stop by the clock, so are none.


@dataclass(frozen=True)
class Policy:
    """A solver, and what it is to aim for. Without `weights` or `tolerances`, an incident keeps its own."""

    name: str
    solver: str = SEARCH
    effort: float = 1
    weights: Weights | None = None
    tolerances: bool | None = None

    def applied_to(self, incident: Scenario) -> Scenario:
        tolerances = incident.tolerances if self.tolerances is None else self.tolerances
        return replace(incident, weights=self.weights or incident.weights, tolerances=tolerances)


@dataclass(frozen=True)
class Study:
    """A study as its file has it, which is `text`. Punctuality is by `late_after_s` under every policy.

    A study that goes on from stored results `leaves_out` the listed scenarios that are not among its own files.
    """

    name: str
    district: District
    incidents: tuple[Scenario, ...]
    policies: tuple[Policy, ...]
    late_after_s: float = 359
    time_limit_s: float = 120
    leaves_out: bool = False
    text: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # What was assumed in reading it.
