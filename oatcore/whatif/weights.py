"""The weights as a planner sets them: each in its own unit, or all at once by a preset."""

from dataclasses import dataclass, replace
from typing import Any

from oatcore.model.district import District
from oatcore.model.scenario import Weights


@dataclass(frozen=True)
class Dial:
    """One weight, in `unit`: "min" or "×". `of` names the category or train, if the weight is one of theirs."""

    field: str
    label: str
    unit: str
    most: float
    step: float
    help: str = ""
    of: str | None = None

    @property
    def is_price(self) -> bool:
        """Whether a plan's cost rises with this weight in a straight line."""
        return self.field not in ("late_after_s", "stranded_after_s")

    @property
    def least(self) -> float:
        return 1.0 if self._last_second else 0.0

    @property
    def _last_second(self) -> bool:
        """Whether it is the setting for which a file has the last second on time, and the dial the first late one."""
        return self.field == "late_after_s"

    def read(self, weights: Weights) -> float:
        value = getattr(weights, self.field)
        if self.of is not None:
            return float(value.get(self.of, 1))
        return float((value + self._last_second) / 60 if self.unit == "min" else value)

    def turn(self, weights: Weights, setting: float) -> Weights:
        value: Any = setting
        if self.of is not None:
            factors = {**getattr(weights, self.field), self.of: setting}
            value = {name: factor for name, factor in sorted(factors.items()) if factor != 1}
        elif self.unit == "min":
            value = max(0, round(setting * 60, 6) - self._last_second)
        return replace(weights, **{self.field: value})


DIALS = (
    Dial("late_train", "One more late train is worth", "min", 60, 1, "Minutes of delay that you would accept instead."),
    Dial("track_change", "A track change is worth", "min", 10, 0.25, "For each station or line on another track."),
    Dial("missed_connection", "A dropped connection is worth", "min", 60, 1, "For each transfer that is broken."),
    Dial("stop_delay", "A minute late at a stop counts", "×", 2, 0.05, "At each advertised stop on the way."),
    Dial("final_delay", "A minute late at the end counts", "×", 3, 0.05, "At a train's last station in the plan."),
    Dial("late_after_s", "A train counts as late from", "min", 30, 1, "At 6 min, a delay of 5:59 is on time."),
)
SERVICE_DIALS = (
    Dial("stranded", "A minute stranded counts", "×", 5, 0.25, "Above 0, passenger trains wait at their platforms."),
    Dial("stranded_after_s", "Stranded after losing", "min", 60, 1, "Between one advertised stop and the next."),
    Dial("cancelled_leg", "A cancelled leg is worth", "min", 180, 5, "A leg goes from one stop to the next."),
    Dial(
        "wrong_line",
        "Running against the traffic is worth",
        "min",
        20,
        0.5,
        "For each line section, on top of the change.",
    ),
)


def category_dials(district: District) -> list[Dial]:
    categories = sorted({train.category for train in district.trains.values()} - {""}, key=str.casefold)
    return [Dial("category", f"A minute of {name} counts", "×", 10, 0.25, of=name) for name in categories]


def train_dial(train: str) -> Dial:
    return Dial("train", f"A minute of train {train} counts", "×", 10, 0.25, of=train)


def presets(district: District, own: Weights) -> dict[str, Weights]:
    """Weights by name. All but the report's objective keep what `own` says of loads and of the service."""
    trains = district.trains.values()
    passengers = {train.category for train in trains if train.category and train.carries_passengers}
    kept = "by_load", "by_demand", "from_demand", *(dial.field for dial in SERVICE_DIALS)
    usual = Weights(**{name: getattr(own, name) for name in kept})
    return {
        "Balanced": usual,
        "Least final delay": Weights(
            stop_delay=0,
            track_change=0,
            missed_connection=0,
            stranded=0,
            cancelled_leg=0,
            wrong_line=0,
            by_demand=not district.has_demand,
        ),
        "Fewest late trains": replace(usual, late_train=3600),
        "Passengers first": replace(
            usual, stop_delay=1, missed_connection=900, category=dict.fromkeys(sorted(passengers), 3)
        ),
        "Fewest changes": replace(usual, track_change=600, missed_connection=1800),
    }
