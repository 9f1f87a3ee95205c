"""One incident on two variants of a district."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median_low
from typing import Any, TypeVar

import pandas as pd

from oatcore.analysis.figures import figures_of, gap_in_words
from oatcore.model.clock import duration
from oatcore.model.cost import final_delays
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.scenario import ENTRY_LISTS, Scenario, renumbered
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.whatif.split_lines import on_split_lines

T = TypeVar("T")
Solved = tuple[Situation, Result[Plan]]


def on_variant(scenario: Scenario, district: District) -> Scenario:
    """The scenario on a variant of its district. A train that only has a new number keeps its entries."""
    gone = scenario.district.trains.keys() - district.trains.keys()
    added = {train.calls: key for key, train in district.trains.items() if key not in scenario.district.trains}
    numbers = {key: new for key in gone if (new := added.get(scenario.district.trains[key].calls))}
    gone -= numbers.keys()

    def kept(by_train: Mapping[str, T]) -> dict[str, T]:
        return {numbers.get(train, train): value for train, value in by_train.items() if train not in gone}

    lists: Any = {name: tuple(renumbered(item, numbers) for item in getattr(scenario, name)) for name in ENTRY_LISTS}
    keep = tuple(numbers.get(name, name) for name in scenario.allowed.keep if name not in gone)
    allowed = replace(scenario.allowed, keep=keep)
    weights = replace(scenario.weights, train=kept(scenario.weights.train))
    scenario = replace(scenario, past=kept(scenario.past), weights=weights, allowed=allowed, source="", **lists)
    return replace(on_split_lines(scenario, district), district=district)


def on_district(scenario: Scenario, district: District) -> Scenario:
    """The same incident on a variant. On a railway with other trains or stations, an undisturbed busy hour."""
    old = scenario.district
    if old.trains.keys() & district.trains.keys() and old.network.stations.keys() & district.network.stations.keys():
        return on_variant(scenario, district)
    return undisturbed_hour(district)


def undisturbed_hour(district: District) -> Scenario:
    """A scenario with nothing wrong, which starts in the middle of the day's traffic."""
    middle = median_low([train.calls[0].departure for train in district.trains.values()] or [0])
    return Scenario("New scenario", district, middle // 900 * 900)


def variant_figures(one: Solved, other: Solved) -> pd.DataFrame:
    """The two plans' figures in words, in the columns what, one and other."""
    first, second = _figures(*one), _figures(*other)
    return pd.DataFrame({"what": list(first), "one": list(first.values()), "other": list(second.values())})


def variant_trains(one: Solved, other: Solved) -> pd.DataFrame:
    """The trains of both whose delay differs, each against its own timetable. The largest gain comes first."""
    first, second = (final_delays(situation, result.plan) for situation, result in (one, other))
    rows = [(t, first[t], second[t], second[t] - first[t]) for t in first if second.get(t, first[t]) != first[t]]
    frame = pd.DataFrame(rows, columns=["train", "one_s", "other_s", "change_s"])
    return frame.sort_values("change_s", kind="stable", ignore_index=True)


def _figures(situation: Situation, result: Result[Plan]) -> dict[str, str]:
    figures = figures_of(situation, result.plan)
    return {
        "Trains": str(figures.trains),
        "Total delay": duration(figures.total_delay_s),
        "Late trains": str(figures.late_trains),
        "Worst delay": duration(figures.worst_delay_s),
        "Track changes": str(figures.track_changes),
        "Dropped connections": str(figures.dropped_connections),
        "Cost": duration(figures.cost),
        "Proof": gap_in_words(result.cost, result.bound),
    }
