"""A study: a district, incidents on it, and the policies that each incident is planned under."""

from dataclasses import dataclass, field, replace

from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights

SEARCH = "search"
RULES = ("on-time-first", "first-come", "planned-order")  # The greedy and the MILP stop by the clock, so are none.


@dataclass(frozen=True)
class Policy:
    """Without `weights` or `tolerances`, an incident keeps its own."""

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
    """Punctuality is by `late_after_s` under every policy. `text` is the file that it was read from."""

    name: str
    district: District
    incidents: tuple[Scenario, ...]
    policies: tuple[Policy, ...]
    late_after_s: float = 359
    time_limit_s: float = 120
    text: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # What was assumed in reading it.
