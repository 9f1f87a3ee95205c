"""The table `demand`: who travels where, and when."""

import re

from oatcore.formats.district.network_tables import NetworkTables
from oatcore.formats.tables.cells import number
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import Times
from oatcore.model.clock import DAY_S, clock
from oatcore.model.district import Demand


def read_demand(rows: list[Row], network: NetworkTables, mistakes: Mistakes, notes: list[str]) -> tuple[Demand, ...]:
    times, demand = Times.of(rows, "start", "end"), []
    has_commas = any("," in row.raw("passengers") for row in rows)
    for row in rows:
        if has_commas and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", row.raw("passengers")):
            mistakes.add(row, "passengers", "the point may mark thousands, since other rows have a comma: leave it out")
        origin, destination = (mistakes.need(row, column, network.station) for column in ("from", "to"))
        start, end = (mistakes.need(row, column, times.parse) for column in ("start", "end"))
        passengers = mistakes.need(row, "passengers", number)
        if not (origin and destination) or start is None or end is None or passengers is None:
            continue
        # A long step back is the clock beginning again at midnight.
        if end < start and end + DAY_S - start <= DAY_S / 2:
            end += DAY_S
        if end <= start:
            mistakes.add(row, "end", f"expected a time after the start, which is {clock(start)}")
        else:
            demand.append(Demand(origin, destination, start, end, passengers))
    notes += times.notes.values()
    return tuple(demand)
