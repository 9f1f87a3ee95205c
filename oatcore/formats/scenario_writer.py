"""A scenario as the files that `load_scenario` reads."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date
from enum import StrEnum
from typing import Any

import tomli_w

from oatcore.formats.plan_file import past_csv
from oatcore.formats.scenario_file import FORMAT
from oatcore.model.clock import clock
from oatcore.model.measures import DivertedCall
from oatcore.model.scenario import ENTRY_LISTS, Allowed, Scenario, Weights

SCENARIO, PAST = "scenario.toml", "past.csv"

_CALLS = re.compile(r"^\[\[calls]]$", re.MULTILINE)
_TIMES = ("start", "at", "since", "from", "until", "buses_from", "arrival", "departure")


def scenario_files(scenario: Scenario, district: str, past: str = PAST) -> dict[str, str]:
    """The scenario's file, and its past if it has one. `district` is the way from the file to the district's folder."""
    table = scenario_table(scenario)
    lists = {name: table.pop(name) for name in list(table) if isinstance(table[name], list)}
    head = {"format": FORMAT, "name": scenario.name, "district": district, **({"past": past} if scenario.past else {})}
    entries = ((name, tomli_w.dumps(entry)) for name in lists for entry in lists[name])
    # The calls of a diversion belong to the entry above them.
    parts = [tomli_w.dumps(head | table), *(f"[[{name}]]\n{_CALLS.sub(f'[[{name}.calls]]', e)}" for name, e in entries)]
    return {**({past: past_csv(scenario.past)} if scenario.past else {}), SCENARIO: "\n".join(parts)}


def scenario_table(scenario: Scenario) -> dict[str, Any]:
    """The keys of the scenario's file, but for those that name files. Defaults are there too, so that they last."""
    apart = "district", "weights", "allowed", "past", "source", "notes", "announcements", *ENTRY_LISTS
    table = _table(scenario, without=apart)
    lists = {
        "disturbance": (*scenario.disturbances, *scenario.forecasts),
        "measure": scenario.measures,
        "connection": scenario.connections,
        "override": scenario.overrides,
        **({"announcement": scenario.announcements} if scenario.announcements else {}),
    }
    entries = {
        name: [{"kind": str(item.kind)} | _table(item, ("kind",)) for item in items] for name, items in lists.items()
    }
    allowed = {"allowed": _table(scenario.allowed)} if scenario.allowed != Allowed() else {}
    return {**table, "weights": weights_table(scenario.weights), **allowed, **entries}


def weights_table(weights: Weights) -> dict[str, Any]:
    factors = {train: weights.factor_of(train) for train in {**weights.train, **weights.from_demand}}
    return _table(replace(weights, train=factors))


def _table(item: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for field in fields(item):
        key, value = field.name.rstrip("_"), getattr(item, field.name)
        if (
            key in without
            or value in (None, {}, ())
            or (key in ("source", "given", "refused", "part_of") and not value)
            or key == "is_stretch"
        ):
            continue
        if key == "place":
            key = "station" if isinstance(value, str) else "between" if getattr(item, "is_stretch", False) else "line"
        table[key] = clock(value) if key in _TIMES else _plain(value)
    return table


def _plain(value: object) -> object:
    if isinstance(value, DivertedCall):
        return _table(value) | {"stop": "yes" if value.stop else "no"}  # As in the timetable.
    if isinstance(value, StrEnum):
        return str(value)
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, date):
        return value.isoformat()
    return dict(value) if isinstance(value, Mapping) else value
