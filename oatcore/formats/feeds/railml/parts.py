"""Train parts: a run of calls, and the days on which it is made."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from statistics import mode
from xml.etree.ElementTree import Element

from oatcore.errors import InputError
from oatcore.formats.feeds import xml_values
from oatcore.formats.feeds.railml.periods import Periods
from oatcore.formats.feeds.reading import shifted
from oatcore.formats.feeds.service_days import Days
from oatcore.formats.feeds.xml_values import attribute, by_id, in_sequence, is_true, reference_to, words
from oatcore.formats.tables.rows import Mistakes
from oatcore.model.clock import DAY_S
from oatcore.timetable.sketch import SketchCall
from oatcore.timetable.stated_times import stated_times

_PLANNED, _BOUNDS, _RECORDED = ("scheduled", "published", "calculated"), ("earliest", "latest"), ("actual", "expected")
_ROAD = {"bus", "sev", "ev"}  # railML has no mode of transport, so a replacement bus is known by its category.


@dataclass(frozen=True)
class TrainPart:
    """A trainPart. A call's station is still its point, and its `km` the distance to the next, in the file's unit."""

    id: str
    number: str
    line: str
    category: str
    operator: str
    days: Days
    calls: tuple[SketchCall, ...]
    cancelled: bool

    @property
    def is_bus(self) -> bool:
        return bool(_ROAD & set(self.category.casefold().split()))


def read_parts(root: Element, points: Mapping[str, Element], periods: Periods, file: str) -> dict[str, TrainPart]:
    categories = by_id(root, "timetable/categories/category")
    operators = by_id(root, "metadata/organizationalUnits/*")
    parts, mistakes, zone = {}, Mistakes(), _usual_zone(root)
    for name, element in by_id(root, "timetable/trainParts/trainPart").items():
        where, calls = f'{file}, trainPart "{name}"', []
        days = offset = 0
        with mistakes.of(where):
            days, offset = periods.of(element)
        category = categories.get(words(element, "categoryRef"))
        visits = in_sequence(element.findall("ocpsTT/ocpTT"))
        scopes = _scopes(element)
        for place, visit in enumerate(visits, 1):
            with mistakes.of(source := f"{where}, ocpTT {place}"):
                call = _call(visit, points, scopes, offset, zone, at_an_end=place in (1, len(visits)))
                calls.append(replace(call, source=source))
        if (times := stated_times(calls)) and min(times[1:], default=0) < 0:  # It sets out before its operating day.
            early = -(times[0] // DAY_S)
            days, calls = days >> early, list(shifted(calls, early * DAY_S))
        operator = operators.get(words(element.find("organizationalUnitBinding/railwayUndertaking"), "ref"))
        parts[name] = TrainPart(
            name,
            words(element, "trainNumber", "code", "name", "id"),
            words(element, "line"),
            words(category, "code", "abbreviation", "name"),
            words(operator, "name", "code") or words(element, "operator"),
            days,
            tuple(calls),
            is_true(element, "cancellation"),
        )
    mistakes.raise_any()
    return parts


def _usual_zone(root: Element) -> int:
    texts = (words(times, "departure", "arrival") for times in root.iterfind("timetable/trainParts//times"))
    return mode([zone for text in texts if (zone := xml_values.zone_of(text)) is not None] or [0])


def _scopes(part: Element) -> list[str]:
    """The scopes that plan, best first. A recorded time never does, and a bound only for want of others."""
    used = {words(times, "scope") for times in part.iterfind("ocpsTT/ocpTT/times")}
    planned = [*(scope for scope in _PLANNED if scope in used), *sorted(used - {*_PLANNED, *_BOUNDS, *_RECORDED})]
    return planned or [scope for scope in _BOUNDS if scope in used][:1]


def _call(
    visit: Element, points: Mapping[str, Element], scopes: list[str], days_later: int, zone: int, at_an_end: bool
) -> SketchCall:
    if attribute(visit, "ocpRef", reference_to(points, "ocp")) is None:
        raise InputError("needs an ocpRef")
    stated = {
        words(times, "scope"): times for times in visit.findall("times")[::-1] if words(times, "arrival", "departure")
    }
    times = next((stated[scope] for scope in scopes if scope in stated), None)
    arrival, departure = (_time(times, name, days_later, zone) for name in ("arrival", "departure"))
    description, section = visit.find("stopDescription"), visit.find("sectionTT")
    if kind := words(visit, "ocpType"):
        stands = kind != "pass"
    elif is_true(description, "guaranteedPass"):
        stands = False
    else:
        stands = at_an_end or description is not None or (arrival is not None and arrival != departure)
    stop_times = visit.find("stopDescription/stopTimes") if stands else None
    return SketchCall(
        words(visit, "ocpRef"),
        arrival,
        departure,
        stop=stands and words(description, "commercial") not in ("false", "0"),
        min_dwell_s=attribute(stop_times, "minimalTime", xml_values.duration_s),
        min_run_s=attribute(visit.find("sectionTT/runTimes"), "minimalTime", xml_values.duration_s) or None,
        km=attribute(section, "distance", xml_values.decimal),
    )


def _time(times: Element | None, name: str, days_later: int, zone: int) -> int | None:
    if (time := attribute(times, name, partial(xml_values.time_of_day, zone=zone))) is None:
        return None
    return time + DAY_S * (days_later + (attribute(times, f"{name}Day", xml_values.day_count) or 0))
