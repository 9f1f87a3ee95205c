"""A planner's changes to a scenario, as the query of a web address. Its keys are those of the scenario's file."""

import json
from collections.abc import Mapping
from typing import Any

from oatcore.errors import InputError
from oatcore.formats.files.documents import parse_json
from oatcore.formats.scenario_file import scenario_of
from oatcore.formats.scenario_writer import scenario_table, weights_table
from oatcore.model.scenario import Scenario, Weights

_WEIGHTS = tuple(vars(Weights()))
KEYS = (*_WEIGHTS, "horizon_min", "until_recovered", "restarts", "override")


def changes_as_query(original: Scenario, changed: Scenario) -> dict[str, str]:
    """The weights, horizon, restarts and overrides that differ, each in JSON."""
    before, after = _settings(original), _settings(changed)
    return {
        key: json.dumps(after[key], ensure_ascii=False, separators=(",", ":")).removesuffix(".0")
        for key in KEYS
        if after[key] != before[key]
    }


def changes_in_query(original: Scenario, query: Mapping[str, str]) -> dict[str, Any]:
    """The fields of the scenario that the query changes. Other keys are passed over."""
    table = scenario_table(original)
    if "horizon_min" in query:
        table["until_recovered"] = False
    for key in (key for key in KEYS if key in query):
        try:
            (table["weights"] if key in _WEIGHTS else table)[key] = parse_json(query[key])
        except InputError:
            raise InputError(f'{key} is "{query[key][:60]}", which cannot be read') from None
    changed = scenario_of(
        table, district=original.district, past=original.past, source=original.source, notes=original.notes
    )
    return {name: value for name, value in vars(changed).items() if value != getattr(original, name)}


def _settings(scenario: Scenario) -> dict[str, Any]:
    return {**scenario_table(scenario), **vars(scenario.weights), **weights_table(scenario.weights)}
