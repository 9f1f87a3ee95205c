"""What a time-distance graph shows, as tables. Times are seconds of the service day, and distances km."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

import pandas as pd

from oatcore.analysis.corridors import Corridor
from oatcore.analysis.stretches import with_their_sections
from oatcore.charts.time_distance.measures import buses_of, marks_of
from oatcore.forecast.plan_forecast import forecast_of
from oatcore.model import scenario as kinds
from oatcore.model.checker import Breach
from oatcore.model.clock import clock, duration
from oatcore.model.district import Train
from oatcore.model.network import Line, Place, PlaceId
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Situation
from oatcore.model.wording import describe
from oatcore.timing.line_waits import LineWaits

SPAN = ["start", "end", "start_km", "end_km"]
_FORECAST = ["train", "stay", "start_km", "start", "end"]
_Span = tuple[int, int, float, float]
_NEAR_ITS_TIME_S = 120  # A train that is reported no later than this is no incident.
_SIGNAL_AT = 0.8  # Of a line's length. The tables do not say where it is, and nearer would hide in the station.


@dataclass(frozen=True)
class TimeDistance:
    """The tables of a graph. `paths` has a row for each event on the corridor, or three with a stand at the signal.

    `under` is drawn faintly, and has only what differs.
    """

    stations: pd.DataFrame
    paths: pd.DataFrame
    under: pd.DataFrame
    incidents: pd.DataFrame
    conflicts: pd.DataFrame
    now: int
    horizon: int
    late_s: float
    joins: pd.DataFrame
    measures: pd.DataFrame
    buses: pd.DataFrame
    opens_at: int  # Now, unless all that goes wrong lies well ahead.
    is_record: bool = False  # Of a log or a timetable, which has no now and no horizon.
    forecast: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_FORECAST))


def graph_of(
    situation: Situation,
    plan: Plan,
    corridor: Corridor,
    under: Plan | None = None,
    conflicts: Iterable[Breach] = (),
    *,
    is_record: bool = False,
) -> TimeDistance:
    """The plan over the timetable, or over another plan. A record does not tell where on a line a train stood."""
    return TimeDistance(
        _stations(corridor),
        _paths(situation, plan, corridor, shows_stands=not is_record),
        _under(situation, plan, corridor, under),
        pd.DataFrame(_incidents(situation, plan, corridor), columns=[*SPAN, "is_area", "text"]),
        pd.DataFrame(_conflicts(plan, corridor, conflicts), columns=["start", "start_km", "text"]),
        situation.start,
        situation.end,
        situation.weights.late_after_s + 1,
        pd.DataFrame(_joins(situation, plan, corridor), columns=[*SPAN, "text"]),
        marks_of(situation, plan, corridor),
        buses_of(situation, plan, corridor),
        _opening_time(situation),
        is_record,
    )


def graph_with_forecast(situation: Situation, plan: Plan, corridor: Corridor) -> TimeDistance:
    """The plan's graph. If the district has learned, it has the forecast's range at both ends of each line."""
    graph, rows = graph_of(situation, plan, corridor), list[tuple[str, int, float, int, int]]()
    if not situation.scenario.district.learned:
        return graph
    expected, margins = forecast_of(situation, plan)
    lines = (line for train in margins for line in situation.runs[train].lines if not line.ended)
    for stay, line in enumerate(lines):
        for index, km in enumerate(_km(corridor, line.place, line.origin) or (), line.index):
            time, margin_s = expected.times[line.train][index], margins[line.train][index]
            rows.append((line.train, stay, km, time - margin_s, time + margin_s))
    return replace(graph, forecast=pd.DataFrame(rows, columns=_FORECAST))


def _opening_time(situation: Situation) -> int:
    faults = (item for item in situation.scenario.disturbances if not isinstance(item, kinds.Measure))
    begins = min((getattr(item, "from_", None) or situation.start for item in faults), default=situation.start)
    return begins - 600 if situation.start + 1800 <= begins < situation.end else situation.start


def _joins(situation: Situation, plan: Plan, corridor: Corridor) -> Iterator[tuple[int, int, float, float, str]]:
    """The span and the text of each turn that the scenario adds."""
    added = set(situation.scenario.added_connections)
    for link in situation.links:
        if link.is_turnaround and link.connection in added and (km := _km(corridor, link.arrival.place)):
            text = f"Train {link.arrival.train} turns as train {link.departure.train}"
            yield plan.entry(link.arrival), plan.exit(link.departure), *km, text


def span_of(plan: Plan, corridor: Corridor, event: Event) -> _Span | None:
    """Where an event lies in the graph, if it is on the corridor."""
    km = _km(corridor, event.place, event.origin)
    return km and (plan.entry(event), plan.exit(event), *km)


def _km(corridor: Corridor, place: Place, origin: str | None = None) -> tuple[float, float] | None:
    """Where a place begins and ends, if it is on the corridor. A line begins at its `origin`, if one is given."""
    first, last = place.id if isinstance(place, Line) else (place.id, place.id)
    if origin == last:
        first, last = last, first
    if first not in corridor.km or last not in corridor.km or (first != last and place not in corridor.lines):
        return None
    return corridor.km[first], corridor.km[last]


def _stations(corridor: Corridor) -> pd.DataFrame:
    """A row for each station. `rank` says whose name to keep where there is no room for all."""
    single = [len(line.tracks) == 1 for line in corridor.lines]
    names = _short_names([station.name for station in corridor.stations])
    return pd.DataFrame(
        {
            "name": name,
            "km": corridor.km[station.id],
            "rank": 1000 if station.id in corridor.ends else 0 if station.is_block_post else len(station.tracks),
            "single_onward": single_onward,
        }
        for station, name, single_onward in zip(corridor.stations, names, [*single, False], strict=True)
    )


def _short_names(names: list[str]) -> list[str]:
    """The names without an ending such as "Caltrain Station" that several of them have, and that tells nothing."""
    wordy = [name.split()[::-1] for name in names if name.casefold().endswith(" station")]
    shared = takewhile(lambda words: len(set(words)) == 1, zip(*wordy, strict=False)) if len(wordy) > 2 else ()
    ending = "".join(f" {words[0]}" for words in reversed(list(shared)))
    short = [name.removesuffix(ending) for name in names]
    return short if len(set(short)) == len(set(names)) else names


def _paths(situation: Situation, plan: Plan, corridor: Corridor, *, shows_stands: bool) -> pd.DataFrame:
    rows, piece, line_waits = [], 0, LineWaits(situation, plan)
    for run in situation.runs.values():
        piece += 1
        for event in run.events:
            if not (span := span_of(plan, corridor, event)):
                piece += 1  # The train has left the corridor, and its line starts anew if it comes back.
                continue
            track, moved = plan.track(event), plan.track(event) != event.planned_track
            if span[0] == span[1] and not (event.origin or event.pinned or event.is_track_change(track)):
                continue
            planned = run.planned[event.index : event.index + 2]
            delay = max(0, span[0] - planned[0] if event is run.events[-1] else span[1] - planned[1])
            note = " (pinned)" if event.pinned else f" (planned: {event.planned_track})" if moved else ""
            standing_s = line_waits.standing_s(event) if event.on_line and shows_stands else 0
            told = event.place.name + (f", standing {duration(standing_s)} at the signal" if standing_s else "")
            rows += [
                (
                    *(run.id, run.train.id, event.index, piece, run.train.category, run.train.operator),
                    *(*part, delay, event.on_line, moved, event.pinned and not number),
                    *(told, _period(*span[:2]), _period(*planned), track + note),
                    duration(delay) if delay else "on time",
                )
                for number, part in enumerate(_with_stand(span, standing_s))
            ]
    facts = ["train", "number", "event", "piece", "category", "operator", *SPAN, "delay_s"]
    marks = dict.fromkeys(["on_line", "moved", "pinned"], bool)
    return pd.DataFrame(rows, columns=[*facts, *marks, "place", "times", "planned", "track", "delay"]).astype(marks)


def _with_stand(span: _Span, standing_s: int) -> list[_Span]:
    """The way up to the signal, the stand there, and the way into the station."""
    if not standing_s:
        return [span]
    start, end, start_km, end_km = span
    stops = start + round(_SIGNAL_AT * (end - start - standing_s))
    km, goes = start_km + _SIGNAL_AT * (end_km - start_km), stops + standing_s
    return [(start, stops, start_km, km), (stops, goes, km, km), (goes, end, km, end_km)]


def _period(start: int, end: int) -> str:
    return clock(start) if start == end else f"{clock(start)} – {clock(end)}"


def _under(situation: Situation, plan: Plan, corridor: Corridor, other: Plan | None) -> pd.DataFrame:
    under = other or timetable_plan(situation)
    rows = [
        (event.train, *span, False)
        for event in situation.events()
        if (span := span_of(under, corridor, event)) and span != span_of(plan, corridor, event)
    ]
    for train, since, until in () if other else _not_run(situation):
        for call, onward in pairwise(train.calls[since : until + 1]):
            if km := _km(corridor, situation.network.line(call.station, onward.station), call.station):
                rows.append((train.id, call.departure, onward.arrival, *km, True))
    return pd.DataFrame(rows, columns=["train", *SPAN, "cancelled"]).astype({"cancelled": bool})


def _not_run(situation: Situation) -> Iterator[tuple[Train, int, int]]:
    """Each stretch of the timetable that is cancelled or that a diversion avoids, by the numbers of its two calls."""
    for train, stretches, _ in situation.cancellations:
        yield from ((train, train.calls.index(since), train.calls.index(until)) for since, until in stretches)
    for item in situation.scenario.service_changes:
        if isinstance(item, kinds.Divert) and (planned := situation.scenario.district.trains.get(item.train)):
            leaves, back = (planned.number_of(item.calls[end].station, item.visit) for end in (0, -1))
            yield planned, leaves, back


def _incidents(
    situation: Situation, plan: Plan, corridor: Corridor
) -> Iterator[tuple[int, int, float, float, bool, str]]:
    last = max([situation.end, *(times[-1] for times in plan.times.values())])
    scenario, network = situation.scenario, situation.network
    for whole, sections in with_their_sections(scenario.disturbances, scenario.district):
        text = describe(whole, network)
        for item in sections:
            if isinstance(item, kinds.Closure | kinds.SlowLine):
                period = situation.start if item.from_ is None else item.from_, item.until or last
                places = item.places(network) if isinstance(item, kinds.Closure) else [network.line(*item.line)]
                yield from ((*period, *km, True, text) for place in places if (km := _km(corridor, place)))
            else:
                spans = (span_of(plan, corridor, event) for event in _struck(situation, item))
                yield from ((*span, False, text) for span in spans if span)


def _struck(situation: Situation, item: kinds.Disturbance) -> list[Event]:
    """The events of one train that a disturbance strikes."""
    if not (run := situation.runs.get(getattr(item, "train", ""))):
        return []

    def stays_at(named: PlaceId, visit: int | None) -> list[Event]:
        place = situation.network.place(named)
        return [event for event in run.events if event.place is place and visit in (None, run.visit(event) or 1)]

    match item:
        case kinds.SlowTrain() if stays := stays_at(item.station, item.visit):
            return [event for event in run.events[stays[0].index + 1 :] if not event.ended]
        case kinds.Delay() | kinds.Position() if stays := stays_at(item.place, item.visit):
            if isinstance(item, kinds.Position) and item.since - run.planned[stays[0].index] < _NEAR_ITS_TIME_S:
                return []
            return [event for event in stays if not event.ended][:1]
        case kinds.LateEntry() | kinds.ExtraTrain() if run.id == run.serves:
            return [run.events[0]]
        case _:
            return []


def _conflicts(plan: Plan, corridor: Corridor, breaches: Iterable[Breach]) -> Iterator[tuple[float, float, str]]:
    for breach in breaches:
        spans = [span for event in breach.events if (span := span_of(plan, corridor, event))]
        if spans:
            crossing = _crossing(*spans) if len(spans) == 2 else None
            time, km = crossing or (breach.time, spans[-1][2])
            yield time, km, str(breach)


def _crossing(one: _Span, other: _Span) -> tuple[float, float] | None:
    start, end = max(one[0], other[0]), min(one[1], other[1])
    if start >= end:
        return None

    def km(span: _Span, time: float) -> float:
        return span[2] + (span[3] - span[2]) * (time - span[0]) / (span[1] - span[0])

    before, after = km(one, start) - km(other, start), km(one, end) - km(other, end)
    if before * after >= 0:
        return None
    time = start + (end - start) * before / (before - after)
    return time, km(one, time)
