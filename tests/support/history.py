"""Made-up past days on the shipped recording's railway, whose trains take 5 min from stop to stop."""

import random
from datetime import date, timedelta
from functools import cache

from oatcore.formats.district.reader import read_district
from oatcore.model.clock import clock
from oatcore.runtime.shipped_files import ROOT

VALLEY = ROOT / "scenarios/recording/district"
HEADER = "date,train,station,arrival,actual_arrival,departure,actual_departure\n"


@cache
def valley():
    return read_district(VALLEY)


def name_of(number):
    return str(date(2026, 2, 1) + timedelta(number))


def log_rows(number, losses=None):
    """Each train loses up to 20 s on each run, and 105 always 130 s more before Cedra. `losses` adds to that."""
    chance, losses, rows = random.Random(number), {("105", "Cedra"): 130, **(losses or {})}, []
    for train in valley().trains.values():
        late_s = 0
        for call in train.calls:
            late_s += chance.randint(0, 20) * (call is not train.calls[0]) + losses.get((train.id, call.station), 0)
            times = (clock(time + s, full=True) for time in (call.arrival, call.departure) for s in (0, late_s))
            rows.append(f"{name_of(number)},{train.id},{call.station},{','.join(times)}\n")
    return rows


def write_days(folder, count=12):
    """A log for each day. On the fourth, train 108 loses 20 min before Dalby, and train 110 then 6 min."""
    folder.mkdir(exist_ok=True)
    for number in range(count):
        losses = {("108", "Dalby"): 1200, ("110", "Dalby"): 360} if number == 3 else {}
        (folder / f"{name_of(number)}.csv").write_text(HEADER + "".join(log_rows(number, losses)))
    return folder
