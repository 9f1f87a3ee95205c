"""A Netzgrafik's repeating pattern, laid out over one day."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import TypeVar

from oatcore.errors import Caution, InputError, mistakes_in
from oatcore.formats.feeds.gathering import Published, TripConnection, gather
from oatcore.formats.feeds.netzgrafik.courses import End, Leg, courses, minutes_between, paired_ends
from oatcore.formats.feeds.netzgrafik.network import Frequency, Netzgrafik, Node, TimeCategory, netzgrafik_of
from oatcore.formats.feeds.reading import FeedFile, Reading, plain_name, shifted
from oatcore.formats.feeds.service_days import FIRST_DAY, WEEKDAYS, choose_day
from oatcore.formats.files.documents import parse_json, require_short
from oatcore.formats.files.text import decode
from oatcore.model.clock import DAY_S, clock
from oatcore.model.size import require_few_calls
from oatcore.model.wording import counted
from oatcore.timetable.sketch import SketchCall, SketchStation, SketchTrain
from oatcore.timetable.wording import some

T = TypeVar("T")

_LONGEST_TRANSFER_S = 1800
_USUAL_TRANSFER_MIN = 3


def read_netzgrafik(files: Sequence[FeedFile], wanted: date | None = None) -> Reading:
    if len(files) > 1:
        raise InputError(f"there are several Netzgrafik files ({some(map(str, files))}). Give one of them")
    text, guessed = decode(files[0].archive.read(files[0].name), str(files[0]))
    with mistakes_in(files[0]):
        network = netzgrafik_of(parse_json(text, has_prose=True))
        pattern = _Pattern(network)
        monday = wanted - timedelta(wanted.weekday()) if wanted else FIRST_DAY
        week = (monday + timedelta(n) for n in range(min(len(WEEKDAYS), (date.max - monday).days + 1)))
        days = {
            day: count for day in week if (count := sum(not on or day.isoweekday() in on for on in pattern.weekdays))
        }
        day = choose_day(days, wanted)[0]
        trips = [t for t, on in zip(pattern.trips, pattern.weekdays, strict=True) if not on or day.isoweekday() in on]
        transfers = list(pattern.transfers(network.nodes, {trip.keys[0] for trip in trips}))
    tells_days_apart = len(days) < len(WEEKDAYS) or len(set(days.values())) > 1
    which = f"a {WEEKDAYS[day.weekday()]}" if tells_days_apart else "a day"
    notes = [f"The pattern is laid out over {which}, with the trains that set out from 00:00 until 24:00.", *guessed]
    notes += _remarks(network, pattern)
    stations = {station.id: station for station in pattern.stations.values()}
    reading = gather(trips, transfers, stations, "From a Netzgrafik.", notes)
    return replace(reading, day=day, days=days) if tells_days_apart else reading


class _Pattern:
    """Every train of the pattern, with the `weekdays` of each, from 1 for Monday. An empty set stands for all."""

    def __init__(self, network: Netzgrafik) -> None:
        self.stations = _stations(network.nodes)
        self.trips, self.weekdays, self.occasional = list[Published](), list[set[int]](), list[str]()
        self._arrivals: dict[End, list[tuple[int, str]]] = defaultdict(list)
        self._departures: dict[End, list[tuple[int, str]]] = defaultdict(list)
        runs, known = {run.id: run for run in network.trainruns}, network.metadata
        categories = {category.id: plain_name(category.short_name) for category in known.trainrun_categories}
        frequencies = {frequency.id: frequency for frequency in known.trainrun_frequencies}
        hours = {category.id: category for category in known.trainrun_time_categories}
        namesakes, in_all = Counter((run.category_id, run.name) for run in network.trainruns), 0
        for legs in courses(network):
            run = _one_of(runs, legs[0].section.trainrun_id, "train run")
            if run.direction.lower() == "one_way" and not legs[0].is_forward:
                continue
            category, calls = _one_of(categories, run.category_id, "category"), self._calls(legs)
            line = plain_name(f"{category} {run.name}") or str(run.id)
            require_short(line)
            when = hours.get(run.trainrun_time_category_id or 0)
            if when and not when.weekday:
                self.occasional.append(line)
            for start in _starts(legs[0], _one_of(frequencies, run.frequency_id, "frequency"), when):
                name = f"{line} {calls[0].station} {clock(start)}"
                name += f" to {calls[-1].station}" if namesakes[run.category_id, run.name] > 1 else ""
                require_few_calls(name, len(calls), in_all := in_all + len(calls))
                self._add(SketchTrain(name, shifted(calls, start), category), line, legs)
                self.weekdays.append(set(when.weekday if when else ()))
        if not self.trips:
            raise InputError("has no train runs")

    def transfers(self, nodes: Iterable[Node], running: set[str]) -> Iterator[TripConnection]:
        """For each connection at a node, from each arrival to the first departure that passengers can reach."""
        for node in nodes:
            least_s = round(60 * (_USUAL_TRANSFER_MIN if node.connection_time is None else node.connection_time))
            for one, other in dict.fromkeys(pair[:2] for pair in paired_ends(node, node.connections)):
                leaving = sorted(each for each in self._departures[other] if each[1] in running)
                for arrival, key in self._arrivals[one]:
                    first = bisect_left(leaving, (arrival + least_s, ""))
                    if first < len(leaving) and leaving[first][0] - arrival <= _LONGEST_TRANSFER_S:
                        station = self.stations[node.id].id
                        yield TripConnection(key, leaving[first][1], station, least_s=least_s, is_transfer=True)

    def _add(self, train: SketchTrain, line: str, legs: Sequence[Leg]) -> None:
        key = str(len(self.trips))
        self.trips.append(Published(train, (line,), (key,), train.category, runs_alone=True))
        for leg, call, onward in zip(legs, train.calls, train.calls[1:], strict=False):
            if call.stop:
                self._departures[leg.ends[0]].append((call.departure or 0, key))
            if onward.stop:
                self._arrivals[leg.ends[1]].append((onward.arrival or 0, key))

    def _calls(self, legs: Sequence[Leg]) -> list[SketchCall]:
        """The calls of a train that sets out at 00:00."""
        calls, minutes = [SketchCall(_one_of(self.stations, legs[0].ends[0][0], "node").id, None, 0, True)], 0.0
        for leg, onward in zip(legs, (*legs[1:], None), strict=True):
            reaches = minutes + leg.running_min
            minutes = reaches + (minutes_between(leg.arrival, onward.departure) if onward else 0)
            station, leaves = _one_of(self.stations, leg.ends[1][0], "node"), round(minutes * 60) if onward else None
            calls.append(SketchCall(station.id, round(reaches * 60), leaves, leg.stops or not onward))
        return calls


def _one_of(known: Mapping[int, T], key: int, what: str) -> T:
    if key not in known:
        raise InputError(f"refers to the {what} {key}, but has no such {what}")
    return known[key]


def _stations(nodes: Sequence[Node]) -> dict[int, SketchStation]:
    codes = {node.id: plain_name(node.betriebspunkt_name) or str(node.id) for node in nodes}
    names = {node.id: plain_name(node.full_name or "") or codes[node.id] for node in nodes}
    require_short(*codes.values(), *names.values())
    code_uses, name_uses = Counter(codes.values()), Counter(names.values())
    codes = {key: code if code_uses[code] == 1 else f"{code} ({key})" for key, code in codes.items()}
    return {key: SketchStation(codes[key], name if name_uses[name] == 1 else codes[key]) for key, name in names.items()}


def _starts(first: Leg, frequency: Frequency, when: TimeCategory | None) -> Iterator[int]:
    """The times at which trains set out in one direction."""
    minute, with_hours = first.departure.time, first.departure.consecutive_time
    is_kept_up = with_hours is not None and round(with_hours - minute, 3) % 60 == 0
    phase = with_hours if with_hours is not None and is_kept_up else minute + frequency.offset
    every_s, intervals = round(frequency.frequency * 60), when.day_time_interval if when else []
    for start in range(round(phase * 60) % every_s, DAY_S, every_s):
        if not intervals or any(_is_within(start / 60, each.since, each.until) for each in intervals):
            yield start


def _is_within(minute: float, since: float, until: float) -> bool:
    return since <= minute <= until if since <= until else not until < minute < since


def _remarks(network: Netzgrafik, pattern: _Pattern) -> Iterator[str]:
    legs = [Leg(section, True) for section in network.trainrun_sections]
    if odd := [leg for leg in legs if abs(leg.running_min - leg.stated_min) > 0.01]:
        names = (" – ".join(pattern.stations[node].name for node, _ in leg.ends) for leg in odd)
        yield Caution(f"Where a section's travel time disagrees with its clock times, those hold: {some(names)}.")
    if count := sum(bool(leg.section.number_of_stops) for leg in legs):
        yield f"Stops that have no node are part of the running time, in {counted(count, 'section')}."
    if pattern.occasional:
        yield Caution(f"These lines run only at times, but are taken to run every day: {some(pattern.occasional)}.")
