"""The trains of one day of a NeTEx timetable."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.gathering import Published, gather
from oatcore.formats.feeds.netex.calendar import ALWAYS, JOURNEY_REFS, Calendar
from oatcore.formats.feeds.netex.calls import PATTERN_REFS, Calls, clock_of
from oatcore.formats.feeds.netex.connections import read_blocks, read_interchanges
from oatcore.formats.feeds.netex.entities import Entities, Entity
from oatcore.formats.feeds.netex.stops import read_stations
from oatcore.formats.feeds.reading import FeedFile, Reading, ends_after_midnight, line_by_ends, shifted
from oatcore.formats.feeds.service_days import (
    FIRST_DAY,
    Days,
    choose_day,
    includes,
    overnight_note,
    period,
    spelt,
    trains_by_day,
)
from oatcore.formats.feeds.xml_values import day_count, duration_s
from oatcore.formats.tables.rows import Mistakes
from oatcore.model.clock import DAY_S, clock
from oatcore.model.size import require_few_calls
from oatcore.model.wording import counted
from oatcore.timetable.sketch import SketchCall, SketchStation, SketchTrain
from oatcore.timetable.stated_times import stated_times
from oatcore.timetable.wording import some

_RAIL_MODES = ("rail", "intercityrail", "urbanrail", "")
_FIRST_WEEK = period(FIRST_DAY, FIRST_DAY + timedelta(6))


def read_netex(files: Sequence[FeedFile], wanted: date | None = None) -> Reading:
    entities, label = Entities(files), files[0].archive.label or files[0].name
    calendar, calls, mistakes = Calendar(entities), Calls(entities), Mistakes()
    journeys, notes = _rail_journeys(entities, label)
    running = _days_of(journeys, calendar, wanted, notes)
    traffic: Counter[Days] = Counter()
    for journey, own in running.items():
        traffic[own] += len(_starts(entities, journey)) or 1
    if not (days := trains_by_day(traffic)):
        raise InputError(f"{label}: no train runs on any day")
    day, chosen = choose_day(days, wanted)

    runs, overnight, in_all = dict[Entity, Sequence[SketchCall]](), 0, 0
    for journey, own in running.items():
        with mistakes.of():
            if includes(own, day) or includes(own, day, -1):
                run = shifted(calls.of(journey), _days_early(journey) * DAY_S)
                overnight += includes(own, day, -1) and ends_after_midnight(run)
                if includes(own, day):
                    runs[journey] = calls.measured(run)
                    in_all += len(run) * (len(_starts(entities, journey)) or 1)
        if journey in runs:
            require_few_calls(journey.id, len(runs[journey]), in_all)
    mistakes.raise_any()
    if not any(map(stated_times, runs.values())):
        raise InputError(f"{label}: the journeys of {spelt(day)} have no times")

    stations, merged = read_stations(entities, dict.fromkeys(call.station for run in runs.values() for call in run))
    trips = [trip for journey, run in runs.items() for trip in _trips(entities, journey, run, stations)]
    starts = {journey: times[0] for journey, run in runs.items() if (times := stated_times(run))}
    connections = [*read_blocks(entities, calendar, day, starts), *read_interchanges(entities, calendar, day, stations)]
    notes = [*chosen, *notes, *merged, *overnight_note(overnight)]
    by_id = {station.id: station for station in stations.values()}
    reading = gather(trips, connections, by_id, f"From a NeTEx timetable, for {spelt(day)}.", notes)
    return replace(reading, day=day, days=days)


def _rail_journeys(entities: Entities, label: str) -> tuple[list[Entity], list[str]]:
    """The journeys of trains, and a note of the others. Of two with one id and version, the later counts."""
    whole = (dated for dated in entities.every("dated") if not dated.text(*JOURNEY_REFS) and dated.having("call"))
    listed = {(each.id or each, each.text("version")): each for each in (*entities.every("journey"), *whole)}
    if not listed:
        raise InputError(
            f"{label}: is NeTEx, but has no timetable (no ServiceJourney). Give the files of the lines too"
        )
    modes = {journey: _mode(entities, journey) for journey in listed.values()}
    is_mixed = not set(modes.values()) <= set(_RAIL_MODES)
    # An empty run is on no line, so among buses it may be a bus's.
    trains = {j: None for j, mode in modes.items() if mode in _RAIL_MODES and (mode or not is_mixed)}
    others = [mode or "no stated mode" for journey, mode in modes.items() if journey not in trains]
    if not trains:
        raise InputError(f"{label}: has no trains, only journeys by {some(others)}")
    return list(trains), [f"Left out: {counted(len(others), 'journey')} by {some(others)}."] if others else []


def _line(entities: Entities, journey: Entity) -> Entity | None:
    pattern = entities.named("pattern", journey, *PATTERN_REFS)
    route = entities.named("route", journey, "RouteRef") or entities.named("route", pattern, "RouteRef")
    refs = "LineRef", "FlexibleLineRef", "LineView/LineRef", "FlexibleLineView/LineRef", "RouteView/LineRef"
    return next(filter(None, (entities.named("line", by, *refs) for by in (journey, pattern, route))), None)


def _mode(entities: Entities, journey: Entity) -> str:
    line = _line(entities, journey)
    for each in filter(None, (journey, line)):
        if each.text("TransportSubmode/RailSubmode") == "replacementRailService":
            return "rail replacement"
        if (mode := each.text("TransportMode", "LineView/TransportMode").lower()) not in ("", "unknown"):
            return mode
    return ""


def _days_of(
    journeys: Sequence[Entity], calendar: Calendar, wanted: date | None, notes: list[str]
) -> dict[Entity, Days]:
    """The days on which each journey sets out. Where the files have no dates, they are of one week."""
    stated, shared = dict[Entity, Days | None](), dict[Days | None, Days | None]()
    for journey in journeys:
        stated[journey] = shared.setdefault(own := calendar.of_journey(journey), own)
    dated = {journey: days for journey, days in stated.items() if days is not None}
    if not any(dated.values()):
        dated |= {journey: calendar.within_frames(ALWAYS, journey) for journey in journeys if journey not in dated}
    elif undated := [journey.id for journey in journeys if journey not in dated]:
        notes.append(Caution(f"Journeys that are given no days are left out: {some(undated)}."))
    if any(dated.values()) and all(days & _FIRST_WEEK for days in set(dated.values()) if days):
        notes.append("The files have no dates, so their days are read as those of any week.")
        first = min(wanted or FIRST_DAY, date.max - timedelta(6))
        dated = {journey: days & period(first, first + timedelta(6)) for journey, days in dated.items()}
    return {journey: days >> early if (early := _days_early(journey)) else days for journey, days in dated.items()}


def _days_early(journey: Entity) -> int:
    """By how many days a journey sets out before the day that it is counted to."""
    keys = "DepartureDayOffset", "Departure/DayOffset", "DayOffset"
    return max(0, *(-(each.get(day_count, *keys) or 0) for each in journey.having("call")[:1] or [journey]))


def _starts(entities: Entities, journey: Entity) -> list[int]:
    """The departures of a journey that is repeated at an interval."""
    starts: set[int] = set()
    for group in (*journey.having("interval"), *entities.needed("interval", journey, "HeadwayJourneyGroupRef")):
        first, last = (_departure(group, end) for end in ("First", "Last"))
        if first is None or last is None or (every_s := group.get(duration_s, "ScheduledHeadwayInterval") or 0) < 60:
            raise InputError(f"{group}: expected a first and a last departure, and an interval of a minute or more")
        starts.update(range(first, first + (last - first) % DAY_S + 1, every_s))
    return sorted(starts)


def _departure(group: Entity, end: str) -> int | None:
    time = clock_of(group, f"{end}Departure")
    return None if time is None else time + DAY_S * (group.get(day_count, f"{end}DayOffset") or 0)


def _trips(
    entities: Entities, journey: Entity, run: Sequence[SketchCall], stations: Mapping[str, SketchStation]
) -> Iterator[Published]:
    line = _line(entities, journey)
    calls = tuple(replace(call, station=stations[call.station].id) for call in run)
    product = (entities.named("category", by, "TypeOfProductCategoryRef") for by in (journey, line))
    code, name = (line.text(*keys) if line else "" for keys in (("PublicCode", "ShortName"), ("Name",)))
    category = next((each.text("ShortName", "Name") for each in product if each), code)
    operators = (entities.named("operator", by, "OperatorRef", "AuthorityRef") for by in (journey, line))
    operator = next((each.text("Name", "ShortName") for each in operators if each), "")
    ends = (stations[call.station].name for call in (*run[:1], *run[-1:]))
    lines = tuple(dict.fromkeys(filter(None, (code, name)))) or (line_by_ends(category, ends),)
    train = SketchTrain(_number(entities, journey), calls, category, operator)
    if not ((starts := _starts(entities, journey)) and (times := stated_times(calls))):
        yield Published(train, lines, (journey.id,), f"{category} {name}")
        return
    for start in starts:
        moved = shifted(calls, start - (times[0] if calls[0].departure is None else calls[0].departure))
        yield Published(replace(train, id=f"{train.id} {clock(start)}", calls=moved), lines, runs_alone=True)


def _number(entities: Entities, journey: Entity) -> str:
    """The train's number, for which each profile has another place."""
    stated = entities.named("number", journey, "TrainNumberRef") or next(iter(journey.having("number")), None)
    keys = "PublicCode", "PrivateCode", "Name", "ShortName", "LineView/PublicCode"
    codes = [stated.text("ForAdvertisement", "ForProduction") if stated else "", *map(journey.text, keys)]
    codes += journey.text("TrainNumberRef").rstrip(":").split(":")[-1:]
    # Some repeat the line's code on each journey.
    line = _line(entities, journey)
    numbers = [code for code in codes if re.fullmatch(r"\D{0,6}\d{1,8}\w{0,2}", code)]
    line_code = line.text("PublicCode") if line else ""
    best = min(numbers, key=lambda number: (number == line_code, not number.isdigit()), default="")
    return best or re.sub(r".*Journey:+|:(LOC)?$", "", journey.id) or journey.element
