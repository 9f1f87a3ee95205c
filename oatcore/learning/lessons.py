"""From the days that were seen to a district that has learned from them, on top of what it had learned before."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from oatcore.forecast.points import Points, Usual
from oatcore.learning import usual
from oatcore.learning.fitting import fitted_rules
from oatcore.learning.least_times import with_least_times
from oatcore.limits import MOST_DAYS
from oatcore.model.district import District
from oatcore.model.learned import Learned, LearnedDay, LearnedIncident
from oatcore.model.situation import station_index
from oatcore.review.seen_day import SeenDay

_EARLIER_DAYS = 30  # What was learned before counts as at most so many days, so that new ones soon tell.
_KEY_COLUMNS = {"usual_times": 5, "usual_delays": 1, "usual_stands": 1, "usual_turns": 1}
_COUNTS = "runs", "stands", "turns"


def with_days_learned(
    district: District, days: Sequence[SeenDay], on_progress: Callable[[float], None] = lambda _: None
) -> District:
    """If the days include all that the district has learned from, it learns afresh. Otherwise the new ones are added.

    The rules that forecast then stay, until as many new days come at once as count of the earlier ones.
    """
    earlier = district.learned or Learned()
    known = {row.day for row in earlier.learned_days}
    if known <= {day.name for day in days}:
        earlier, known = Learned(), set()
    if not (days := [day for day in days if day.name not in known]):
        return district
    legs, counts_as = usual.legs_table(days), min(len(known), _EARLIER_DAYS)
    fresh: dict[str, Sequence[Any]] = {
        "usual_times": usual.usual_times(legs),
        "usual_delays": usual.usual_delays(days),
        "usual_stands": list(usual.usual_stands(days)),
        "usual_turns": list(usual.usual_turns(days)),
    }
    share = len(days) / (len(days) + counts_as)
    tables = {name: _blended(getattr(earlier, name), rows, _KEY_COLUMNS[name], share) for name, rows in fresh.items()}
    times = Usual(tables["usual_times"])
    by_day: dict[str, list[Any]] = {"learned_days": [], "learned_incidents": [], "learned_losses": []}
    for day in days:
        seen = day.times.dropna(subset="delay_s")
        by_day["learned_days"].append(LearnedDay(day.name, seen["train"].nunique(), len(seen)))
        by_day["learned_incidents"] += _incidents(day)
        by_day["learned_losses"] += usual.losses_in(day, Points(usual.points_in(day), times))
    kept = set(sorted({*known, *(day.name for day in days)})[-MOST_DAYS:])
    for name, rows in by_day.items():
        tables[name] = tuple(
            sorted((r for r in (*getattr(earlier, name), *rows) if r.day in kept), key=lambda r: r.day)
        )
    keeps_rules = earlier.forecast_rules and len(days) < counts_as
    rules = earlier.forecast_rules if keeps_rules else tuple(fitted_rules(days, legs, on_progress))
    return with_least_times(district, Learned(**tables, forecast_rules=rules))


def _blended(earlier: Sequence[Any], fresh: Sequence[Any], keys: int, share: float) -> tuple[Any, ...]:
    """The rows of both. Two with the same first columns become one, in whose figures the fresh has that share."""
    rows = {row[:keys]: row for row in earlier}
    for row in fresh:
        old = rows.get(row[:keys])
        pairs = list(zip(row._fields, old, row, strict=True))[keys:] if old else []
        mixed = {name: was + new if name in _COUNTS else round(was + share * (new - was)) for name, was, new in pairs}
        rows[row[:keys]] = row._replace(**mixed)
    return tuple(sorted(rows.values()))


def _incidents(day: SeenDay) -> Iterator[LearnedIncident]:
    stations = dict(zip(zip(day.times["train"], day.times["moment"], strict=True), day.times["station"], strict=True))
    for incident in day.incidents:
        first = incident.losses[0]
        if station := stations.get((first.train, station_index(first.last))):
            yield LearnedIncident(day.name, first.train, station, first.lost_s, len(incident.trains), incident.lost_s)
