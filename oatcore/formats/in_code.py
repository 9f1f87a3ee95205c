"""Districts and scenarios that a program makes. They are read as their files are, with the same keys and messages."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import read_past
from oatcore.formats.scenario_file import scenario_of
from oatcore.formats.scenario_writer import scenario_table
from oatcore.formats.tables.schema import TABLES
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.scenario import Past, Scenario
from oatcore.runtime.shipped_files import district_path

GivenTable = pd.DataFrame | Iterable[Mapping[str, Any]]

_LISTS = {f"{name}s": name for name in ("disturbance", "measure", "connection", "override")}
_SETTLED_BY = {"horizon_min": "until_recovered", "measures": "choose_measures"}
_TIMES = ("arrival", "departure")


def make_district(timetable: GivenTable, **tables: GivenTable) -> District:
    """A district from DataFrames or lists of dicts, each named and laid out as its file. Gaps are completed."""
    if unknown := [name for name in tables if name not in TABLES]:
        raise InputError(*(f'there is no table "{name}"{did_you_mean(name, TABLES)}' for name in unknown))
    files = (Upload(f"{name}.csv", _as_csv(rows)) for name, rows in {"timetable": timetable, **tables}.items())
    return read_district(archive_of(*files))


def make_scenario(base: District | Scenario | str | Path, **keys: Any) -> Scenario:
    """A scenario on a district or its path, or a changed copy of a scenario. The keys are those of a scenario's file.

    `disturbances`, `measures`, `connections` and `overrides` are lists of dicts, and are added to those that `base`
    has. `past` is a `past.csv` or a table with its columns, whose trains take the place of those in `base`.
    """
    table: dict[str, Any] = {"name": "Scenario"}
    past = _past_of(keys.pop("past", ()))
    if isinstance(base, Scenario):
        table, past, base = scenario_table(base), {**base.past, **past}, base.district
        table |= {choice: False for key, choice in _SETTLED_BY.items() if keys.get(key) not in (None, [])}
    elif not isinstance(base, District):
        base = read_district(district_path(Path(), str(base)))
    if "district" in keys:
        raise InputError("the district is the first argument, and no key")
    for key, value in json.loads(json.dumps(keys, default=_plain)).items():
        if isinstance(value, list) and (name := _LISTS.get(key)):
            table[name] = [*table.get(name, ()), *value]
        elif isinstance(value, dict) and key in ("weights", "allowed"):
            table[key] = {**table.get(key, {}), **value}
        else:
            table[key] = value
    if isinstance(start := table.get("start"), int) and not isinstance(start, bool) and start >= 0:
        table["start"] = clock(start)
    return scenario_of(table, district=base, past=past)


def _past_of(given: GivenTable | str | Path) -> Past:
    if isinstance(given, str | Path):
        return read_past(Path(given))
    return read_past(Upload("past", text)) if (text := _as_csv(given)).strip() else {}


def _plain(value: Any) -> object:
    """What JSON can hold of one of numpy's numbers, a `Weights` or a time of day."""
    return value.tolist() if hasattr(value, "tolist") else vars(value) if is_dataclass(value) else str(value)


def _as_csv(rows: GivenTable) -> bytes:
    """A table as its file would be. A time that is a number counts seconds, as everywhere in Python."""
    frame = (rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), dtype=object)).convert_dtypes()
    for column in (name for name in _TIMES if name in frame):
        frame[column] = pd.Series(map(_time, frame[column].astype(object)), frame.index, object)
    return frame.to_csv(index=False).encode(errors="replace")


def _time(value: Any) -> object:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    return clock(round(seconds)) if isinstance(seconds, int | float) and 0 <= seconds < math.inf else value
