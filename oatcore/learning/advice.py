"""The few small changes to a timetable that would have made the most stops punctual on past days."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from oatcore.learning.replay import PastDays, Retiming
from oatcore.model.checker import check_plan
from oatcore.model.clock import exact_duration
from oatcore.model.cost import broken_links
from oatcore.model.district import District
from oatcore.model.plan import timetable_plan
from oatcore.review.seen_day import SeenDay
from oatcore.timetable.deconflict import whole_day

STEPS_S = 60, 120

_SAME_TIMETABLE = 0.8  # The share of a day's planned times that the district must have.
_MOST_WAITING = 0.5  # Of added time. If more is spent in waiting, the train looks more punctual by being slower.
_MOST_CHECKED = 200


def days_on(district: District, days: Sequence[SeenDay]) -> list[SeenDay]:
    """The days on which the district's timetable ran."""
    planned = {(t.id, call.station, call.departure) for t in district.trains.values() for call in t.calls}

    def share(day: SeenDay) -> float:
        leaving = day.times[day.times["is_departure"]]
        own = zip(leaving["train"], leaving["station"], leaving["planned"], strict=True)
        return sum(each in planned for each in own) / max(1, len(leaving))

    return [day for day in days if share(day) >= _SAME_TIMETABLE]


def gains_of_train(common: tuple[District, PastDays], key: str) -> list[tuple[float, Retiming]]:
    """Each retiming of one train that makes more stops punctual, after how many more a day."""
    district, past = common
    calls, found = district.trains[key].calls, []
    whole = (Retiming(key, 0, s) for step in STEPS_S for s in (step, -step) if calls[0].arrival + s >= 0)
    parts = (Retiming(key, n, s) for n, call in enumerate(calls) for s in STEPS_S if n and call.stop)
    for retiming in (*whole, *parts) if past.counts[past.rows[key]].any() else ():
        more, later_s = (values.mean() for values in past.effect([retiming]))
        if more > 0 and (not retiming.number or later_s <= _MOST_WAITING * retiming.seconds):
            found.append((float(more), retiming))
    return found


def best_together(district: District, past: PastDays, gains: Iterable[tuple[float, Retiming]]) -> Iterator[Retiming]:
    """One retiming after another, each of another train. None makes a conflict or breaks a connection."""
    chosen, gained, faults, checked = list[Retiming](), 0.0, _faults(district), 0
    for alone, retiming in sorted(gains, key=lambda gain: (-gain[0], abs(gain[1].seconds), gain[1])):
        if checked < _MOST_CHECKED and all(each.train != retiming.train for each in chosen):
            checked += 1
            together = past.effect([*chosen, retiming]).more_punctual.mean()
            if together >= gained + alone / 2 and _faults(retimed(district, [*chosen, retiming])) <= faults:
                chosen.append(retiming)
                gained = together
                yield retiming


def retimed(district: District, retimings: Iterable[Retiming]) -> District:
    trains = dict(district.trains)
    for key, number, seconds in retimings:
        calls = trains[key].calls
        moved = (replace(c, arrival=c.arrival + seconds, departure=c.departure + seconds) for c in calls[number:])
        trains[key] = replace(trains[key], calls=(*calls[:number], *moved))
    return replace(district, trains=trains)


def in_words(district: District, retiming: Retiming) -> str:
    key, number, seconds = retiming
    if not number:
        return f"Run train {key} {exact_duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'} all the way."
    station = district.network.stations[district.trains[key].calls[number].station].name
    return f"Add {exact_duration(seconds)} to the run of train {key} to {station}, and to all its times after that."


def _faults(district: District) -> set[object]:
    """The trains of each conflict, and each connection that is broken."""
    situation = whole_day(district)
    plan = timetable_plan(situation)
    conflicts = {tuple((event.train, event.index) for event in each.events) for each in check_plan(situation, plan)}
    return {*conflicts, *(link.connection for link in broken_links(situation, plan))}
