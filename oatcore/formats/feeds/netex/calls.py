"""A journey's calls at stop points: from passing times, from calls, or from a departure and running times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate, pairwise

from oatcore.errors import InputError
from oatcore.formats.feeds.netex.entities import Entities, Entity
from oatcore.formats.feeds.xml_values import day_count, decimal, duration_s, time_of_day, zone_of
from oatcore.model.clock import DAY_S
from oatcore.timetable.sketch import SketchCall

PATTERN_REFS = ("JourneyPatternRef", "ServiceJourneyPatternRef", "ServicePatternRef", "DeadRunJourneyPatternRef")

_POINT_REFS = ("ScheduledStopPointRef", "TimingPointRef", "ScheduledStopPointView/ScheduledStopPointRef", "PointRef")
_IN_PATTERN_REFS = ("StopPointInJourneyPatternRef", "PointInJourneyPatternRef", "TimingPointInJourneyPatternRef")
_LEAST_METRES = 100  # A shorter link is a filler, or is not in metres.

_time_of_day = lru_cache(maxsize=8192)(time_of_day)


class Calls:
    def __init__(self, entities: Entities) -> None:
        self._entities = entities
        self._links = {(link.text("FromPointRef"), link.text("ToPointRef")): link for link in entities.every("link")}

    def of(self, journey: Entity) -> list[SketchCall]:
        """The calls in order. Times are below 0 before the journey's day."""
        pattern = next(self._entities.needed("pattern", journey, *PATTERN_REFS), None)
        points = _in_order(pattern.having("point in pattern")) if pattern else []
        stated = journey.having("call")
        if passing := [each for each in stated if each.element == "TimetabledPassingTime"]:
            calls = list(self._of_passing_times(passing, points))
        elif stated:
            zone = _zone(stated[0], "Departure/Time")
            calls = [_call(each, each, "Arrival/", "Departure/", zone) for each in _in_order(stated)]
        else:
            calls = list(self._of_running_times(journey, points))
        return [replace(call, stop=False) for call in calls] if journey.element == "DeadRun" else calls

    def measured(self, calls: Sequence[SketchCall]) -> Sequence[SketchCall]:
        """The calls with their kilometres, if every link between them has a length."""
        links = (self._links.get((one.station, other.station)) for one, other in pairwise(calls))
        metres = [(link and link.get(decimal, "Distance")) or 0 for link in links]
        if min(metres, default=0) < _LEAST_METRES:
            return calls
        return [replace(call, km=come / 1000) for call, come in zip(calls, accumulate(metres, initial=0), strict=True)]

    def _of_passing_times(self, times: Sequence[Entity], points: Sequence[Entity]) -> Iterator[SketchCall]:
        places, zone = {point.id: n for n, point in enumerate(points)}, _zone(times[0], "DepartureTime")
        refs = [time.text(*_IN_PATTERN_REFS) for time in times]
        if len(places) == len(points) and all(ref in places for ref in refs):
            both = sorted(zip(times, refs, strict=True), key=lambda each: places[each[1]])
            visits = [(time, points[places[ref]]) for time, ref in both]
        elif len(times) == len(points) and (len(places) < len(points) or not any(refs)):
            visits = list(zip(times, points, strict=True))
        else:
            visits = [(t, next(self._entities.needed("point in pattern", t, *_IN_PATTERN_REFS), t)) for t in times]
        return (_call(time, point, "Arrival", "Departure", zone) for time, point in visits)

    def _of_running_times(self, journey: Entity, points: Sequence[Entity]) -> Iterator[SketchCall]:
        timing = next(self._entities.needed("timing", journey, "TimeDemandTypeRef"), None)
        if not timing or (time := clock_of(journey, "Departure", _zone(journey, "DepartureTime"))) is None:
            return
        runs: dict[object, int | None] = {}
        waits: dict[str, int | None] = {}
        for part in timing.having("duration"):
            if part.element == "JourneyWaitTime":
                waits[part.text(*_IN_PATTERN_REFS, *_POINT_REFS)] = part.get(duration_s, "WaitTime")
                continue
            ref = part.text("TimingLinkRef")
            runs[ref] = part.get(duration_s, "RunTime")
            if link := self._entities.find("link", ref):
                runs[link.text("FromPointRef"), link.text("ToPointRef")] = runs[ref]
        for number, (point, onward) in enumerate(zip(points, (*points[1:], None), strict=False)):
            at = _point(point)
            wait = waits.get(point.id) or waits.get(at) or point.get(duration_s, "WaitTime") or 0
            leaves = time + (wait if number else 0)
            yield SketchCall(at, time if number else None, leaves if onward else None, _is_stop(point))
            if onward:
                run = runs.get(point.text("OnwardTimingLinkRef") or (at, _point(onward)))
                if run is None:
                    raise InputError(f'{timing}: has no running time from "{at}", which {journey.id} needs')
                time = leaves + run


def clock_of(entity: Entity, prefix: str, zone: int = 0) -> int | None:
    """The seconds of a time such as `ArrivalTime`, with the days of its `ArrivalDayOffset`."""
    time = entity.get(partial(_time_of_day, zone=zone), f"{prefix}Time")
    return None if time is None else time + DAY_S * (entity.get(day_count, f"{prefix}DayOffset", "DayOffset") or 0)


def _zone(entity: Entity, key: str) -> int:
    return entity.get(zone_of, key) or 0


def _in_order(parts: list[Entity]) -> list[Entity]:
    return sorted(parts, key=lambda part: part.get(decimal, "order") or 0)


def _call(times: Entity, point: Entity, arrival: str, departure: str, zone: int) -> SketchCall:
    comes, leaves = clock_of(times, arrival, zone), clock_of(times, departure, zone)
    if comes is not None and leaves is not None and leaves > comes:
        comes = leaves - (leaves - comes) % DAY_S  # Some give the day offset only with the departure.
    return SketchCall(_point(point), comes, leaves, _is_stop(point))


def _point(entity: Entity) -> str:
    if not (point := entity.text(*_POINT_REFS)):
        raise InputError(f"{entity}: has a call that names no stop point")
    return point


def _is_stop(point: Entity) -> bool:
    is_closed = point.is_false("ForAlighting", "Arrival/ForAlighting")
    is_closed &= point.is_false("ForBoarding", "Departure/ForBoarding")
    return not (is_closed or point.element == "TimingPointInJourneyPattern" or point.text("StopUse") == "passthrough")
