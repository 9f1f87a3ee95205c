"""One incident on two variants of a district."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median_low
from typing import Any, cast

import pandas as pd

from oatcore.analysis.figures import figures_of, gap_in_words
from oatcore.model.clock import duration
from oatcore.model.cost import final_delays
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.scenario import ENTRY_LISTS, TRAIN_KEYS, Scenario, new_scenario
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.whatif.split_lines import on_split_lines

Solved = tuple[Situation, Result[Plan]]


def on_variant(scenario: Scenario, district: District) -> Scenario:
    """The scenario on a variant of its district. A train that only has a new number keeps its entries."""
    gone = scenario.district.trains.keys() - district.trains.keys()
    added = {train.calls: key for key, train in district.trains.items() if key not in scenario.district.trains}
    numbers = {key: new for key in gone if (new := added.get(scenario.district.trains[key].calls))}
    scenario = on_split_lines(_renumbered(scenario, numbers), district)
    weights = {train: weight for train, weight in scenario.weights.train.items() if train not in gone}
    past = {train: calls for train, calls in scenario.past.items() if train not in gone}
    keep = tuple(numbers.get(name, name) for name in scenario.allowed.keep if name not in gone - numbers.keys())
    scenario = replace(scenario, allowed=replace(scenario.allowed, keep=keep))
    return replace(scenario, district=district, past=past, weights=replace(scenario.weights, train=weights), source="")


def _renumbered(scenario: Scenario, numbers: Mapping[str, str]) -> Scenario:
    def renumbered(entry: Any) -> Any:
        named = {field: getattr(entry, field, "") for field in TRAIN_KEYS}
        return replace(entry, **{field: numbers[train] for field, train in named.items() if train in numbers})

    weights = {numbers.get(train, train): weight for train, weight in scenario.weights.train.items()}
    lists = {name: tuple(map(renumbered, getattr(scenario, name))) for name in ENTRY_LISTS}
    past = {numbers.get(train, train): calls for train, calls in scenario.past.items()}
    return replace(scenario, past=past, weights=replace(scenario.weights, train=weights), **cast(Any, lists))


def on_district(scenario: Scenario, district: District) -> Scenario:
    """The same incident on a variant. On a railway with other trains or stations, an undisturbed busy hour."""
    old = scenario.district
    if old.trains.keys() & district.trains.keys() and old.network.stations.keys() & district.network.stations.keys():
        return on_variant(scenario, district)
    return undisturbed_hour(district)


def undisturbed_hour(district: District) -> Scenario:
    """A scenario with nothing wrong, which starts in the middle of the day's traffic."""
    middle = median_low([train.calls[0].departure for train in district.trains.values()] or [0])
    return new_scenario(district, middle // 900 * 900)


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
