"""Reading what a district has learned. It is all numbers and names, so nothing in it can run as code."""

from collections.abc import Callable, Mapping
from typing import Any, get_args, get_type_hints

from oatcore.forecast.rules import Forest
from oatcore.formats.tables.cells import signed, yes_or_no
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import dates_of
from oatcore.limits import LONGEST_S
from oatcore.model.learned import Learned

_signed = signed(LONGEST_S)


def _whole(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 7 else round(_signed(text))


_PARSERS: Mapping[type, Callable[[str], object]] = {int: _whole, bool: yes_or_no}


def read_learned(tables: Mapping[str, list[Row]], mistakes: Mistakes) -> Learned | None:
    found: dict[str, Any] = {}
    for name, hint in get_type_hints(Learned).items():
        kind, rows = get_args(hint)[0], tables.get(name, [])
        columns = {
            column: [mistakes.need(row, column, _PARSERS[of]) if of is not str else row.raw(column) for row in rows]
            for column, of in get_type_hints(kind).items()
        }
        if "day" in columns:  # A spreadsheet may have spelt the dates in its own way.
            dates = dates_of([row.raw("day") for row in rows])
            columns["day"] = [str(dates.get(row.raw("day"), row.raw("day"))) for row in rows]
        found[name] = tuple(map(kind, *columns.values()))
    if not mistakes.found and (rules := found["forecast_rules"]):
        with mistakes.of(tables["forecast_rules"][0].where.rpartition(", row ")[0]):
            Forest(rules)
    return Learned(**found) if any(found.values()) else None
