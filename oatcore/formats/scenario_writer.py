"""A scenario as the TOML that `load_scenario` reads."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import tomli_w

from oatcore.model.clock import clock
from oatcore.model.scenario import Scenario

_TIMES = ("start", "at", "since", "from", "until")
# Left out while they are off, so that a scenario without them has the text that stored studies know it by.
_ONLY_IF_SET = ("restarts", "by_load", "stranded", "stranded_after_s", "cancelled_leg")


def scenario_toml(scenario: Scenario, district: str) -> str:
    """`district` is the way from the file to the district's folder. Defaults are written out, so that they last."""
    head = {"name": scenario.name, "district": district}
    head |= _table(
        scenario, without=("district", "weights", "disturbances", "connections", "overrides", "source", "notes")
    )
    parts = [tomli_w.dumps({**head, "weights": _table(scenario.weights)})]
    for name in ("disturbance", "connection", "override"):
        for item in getattr(scenario, f"{name}s"):
            parts.append(f"[[{name}]]\n" + tomli_w.dumps({"kind": item.kind, **_table(item)}))
    return "\n".join(parts)


def _table(item: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for field in fields(item):
        key, value = field.name.rstrip("_"), getattr(item, field.name)
        if key in without or value is None or value == {} or (key in _ONLY_IF_SET and value == field.default):
            continue
        if key == "place":
            key = "station" if isinstance(value, str) else "line"
        table[key] = clock(value) if key in _TIMES else dict(value) if isinstance(value, Mapping) else value
    return table
