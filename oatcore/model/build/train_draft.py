"""A train's whole timetable run, while the disturbances and overrides are worked into it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

from oatcore.errors import InputError
from oatcore.model.clock import clock, from_minutes
from oatcore.model.district import USUAL_RESTART_S, USUAL_SWITCH_S, Call, Train
from oatcore.model.network import Place, PlaceId, Station, Track, require_track
from oatcore.model.scenario import PastCall, Scenario
from oatcore.model.situation import Event, Restriction, Run, Working, call_number, is_departure
from oatcore.model.wording import at_place


@dataclass(eq=False)
class DraftEvent:
    """An event in the making. `index` counts over the whole run, and `due` is its planned beginning."""

    index: int
    due: int
    place: Place
    origin: str | None
    planned_track: str
    usual_s: int
    least_s: dict[str, int]
    stop: bool = False
    pinned: bool = False
    restrictions: list[Restriction] = field(default_factory=list)
    held_until: int = 0
    is_released: bool = False

    @property
    def usual_track(self) -> str:
        return self.planned_track if self.planned_track in self.least_s else next(iter(self.least_s))

    def put_on(self, track: str) -> None:
        self.least_s = {track: self.least_s.get(track, self.usual_s)}

    def lengthen(self, least_s: int, tracks: tuple[str, ...] | None = None) -> None:
        for track, known in self.least_s.items():
            if tracks is None or track in tracks:
                self.least_s[track] = max(known, least_s)


class TrainDraft:
    """A train, or one part of a train that is cut. It holds all of the timetable's stays, of which it runs some.

    Stays `starts` to `last` are run, and from `first` on they take part. `happened` holds the past times.
    """

    def __init__(self, train: Train, scenario: Scenario) -> None:
        self.id = self.serves = train.id
        self.train, self.scenario = train, scenario
        self.planned = [time for call in train.calls for time in (call.arrival, call.departure)]
        self.happened = list(takewhile(lambda time: time <= scenario.start, self.planned))
        self.not_before: dict[int, int] = {}
        self.starts, self.first, self.last = 0, 0, len(self.planned) - 2
        self.cancelled = self.reported = self.is_observed = False

    @cached_property
    def stays(self) -> list[DraftEvent]:
        """Every stay of the timetable's run. Most of a day's trains are never asked for theirs."""
        network, calls, stays = self.scenario.district.network, self.train.calls, list[DraftEvent]()
        for call, onward in zip(calls, [*calls[1:], None], strict=True):
            stays.append(self._station_stay(len(stays), network.stations[call.station], call))
            if onward:
                assert call.line_track is not None
                assert call.min_run_s is not None
                line = network.line(call.station, onward.station)
                least = dict.fromkeys(line.tracks, call.min_run_s)
                stays.append(
                    DraftEvent(len(stays), call.departure, line, call.station, call.line_track, call.min_run_s, least)
                )
        return stays

    def _station_stay(self, index: int, station: Station, call: Call) -> DraftEvent:
        least = {
            name: call.min_dwell_s + (0 if name == call.track or station.is_block_post else track.detour_s)
            for name, track in station.tracks.items()
            if name == call.track or not self.misfit(track, call.stop)
        }
        return DraftEvent(index, call.arrival, station, None, call.track, call.min_dwell_s, least, call.stop)

    def misfit(self, track: Track, stop: bool) -> str | None:
        if stop and not track.platform:
            return "it has no platform"
        if track.length_m is not None and (self.train.length_m or 0) > track.length_m:
            return f"it is {track.length_m:g} m long, and the train {self.train.length_m:g} m"
        return None

    def has_begun(self, stay: DraftEvent) -> bool:
        return stay.index < len(self.happened)

    def has_ended(self, stay: DraftEvent) -> bool:
        return stay.index + 1 < len(self.happened)

    def is_run(self, stay: DraftEvent) -> bool:
        return not self.cancelled and self.starts <= stay.index <= self.last

    def visit(self, stay: DraftEvent) -> int | None:
        """The `visit` by which a scenario names the stay, or None if the train is at that place only once."""
        return self.train.visit_of(call_number(stay.index), on_line=stay.origin is not None)

    def take_past(self, calls: Sequence[PastCall]) -> int:
        """Takes the calls at the head of the list that this part made as its past, and returns how many they are."""
        times: list[int] = []
        stations, count = self.stays[self.first : self.last + 1 : 2], 0
        for stay, call in zip(stations, calls, strict=False):
            if call.station != stay.place.id or len(times) < 2 * count or (count and call.arrival is None):
                break
            times += (time for time in (call.arrival, call.departure) if time is not None)
            begun = self.stays[stay.index : min(self.first + len(times), self.last + 1)]
            for used, name in zip(begun, (call.track, call.line_track), strict=False):
                used.put_on(require_track(used.place, name or used.planned_track).name)
            count += 1
        if times != sorted(times):
            raise InputError(f"the times of train {self.train.id} go backwards")
        if times and times[-1] > self.scenario.start:
            now = clock(self.scenario.start)
            raise InputError(f"train {self.train.id} has the time {clock(times[-1])}: expected {now} (now) or earlier")
        if count:
            self.happened = (times or [self.scenario.start])[:1] * self.first + times
            self.is_observed, self.reported = True, bool(times)
        return count

    @property
    def working(self) -> Working:
        return Working(self.id, self.train, self.serves, range(call_number(self.starts), call_number(self.last) + 1))

    @property
    def weight(self) -> float:
        return self.scenario.weights.of_train(self.train)

    @property
    def restart_and_switch_s(self) -> tuple[int, int]:
        if not self.scenario.restarts:
            return 0, 0
        restart_s, switch_s = self.train.restart_s, self.train.switch_s
        return USUAL_RESTART_S if restart_s is None else restart_s, USUAL_SWITCH_S if switch_s is None else switch_s

    def regaining_s(self, line: DraftEvent, slowed_s: int) -> int:
        """What getting back to speed costs after a slow line. From a stand it would be the whole restart.

        With even acceleration the loss goes as the square of the speed that is lacking. A train that stops has none.
        """
        ahead = self.stays[line.index + 1]
        if self.scenario.regain_speed and slowed_s > line.usual_s and ahead.index < self.last and self._passes(ahead):
            return self.restart_and_switch_s[0] * (slowed_s - line.usual_s) ** 2 // slowed_s**2
        return 0

    def _passes(self, stay: DraftEvent) -> bool:
        return not (stay.origin or stay.stop) and self.planned[stay.index] == self.planned[stay.index + 1]

    def stay_at(self, place_id: PlaceId, visit: int | None, *, ahead: bool = False) -> DraftEvent:
        """The train's first stay at a place, or its `visit`th. With `ahead`, it must not have ended."""
        place = self.scenario.district.network.place(place_id)
        stays = [stay for stay in self.stays if stay.place is place]
        if not stays:
            raise InputError(f"train {self.train.id} does not pass {place.name}")
        if visit is not None:
            if not 1 <= visit <= len(stays):
                times = "once" if len(stays) == 1 else f"{len(stays)} times"
                raise InputError(f"train {self.train.id} has no visit {visit} {at_place(place)}: it is there {times}")
            stays = [stays[visit - 1]]
        for stay in stays:
            if not (ahead and self.has_ended(stay)):
                return stay
        left = clock(self.happened[stays[-1].index + 1])
        raise InputError(f"train {self.train.id} is already past {place.name}: it had left by {left}")

    def delay_time(self, index: int, time: int) -> None:
        self.not_before[index] = max(self.not_before.get(index, 0), time)

    @property
    def takes_part(self) -> bool:
        return not self.cancelled and self.planned[self.first] < self.scenario.end

    @property
    def is_whole(self) -> bool:
        return not self.cancelled and not self.starts and self.last == len(self.planned) - 2

    def is_gone_before(self, time: int) -> bool:
        return len(self.happened) > self.last + 1 and self.happened[self.last + 1] < time

    def finish(self) -> tuple[Run, dict[DraftEvent, Event]]:
        """The part of the run that takes part, and the event that each of its stays became."""
        end = self.scenario.end
        beyond = (stay for stay in self.stays[self.first : self.last] if stay.due >= end)
        last = next((stay.index for stay in beyond if stay.place.allows_passing), self.last)
        events = {stay: self._event(stay) for stay in self.stays[self.first : last + 1]}
        times, (restart_s, switch_s) = range(self.first, last + 2), self.restart_and_switch_s
        run = Run(
            self.id,
            self.train,
            self.serves,
            self.first,
            tuple(events.values()),
            planned=tuple(self.planned[index] for index in times),
            earliest=tuple(self._earliest(index) for index in times),
            past=len(self.happened[self.first : last + 2]),
            weight=self.weight,
            tolerance_s=(self.train.tolerance_s or 0) if self.scenario.tolerances else 0,
            runs_on=last < self.last,
            restart_s=restart_s,
            switch_s=switch_s,
        )
        return run, events

    def _earliest(self, index: int) -> int:
        if index < len(self.happened):
            return self.happened[index]
        punctual = index == self.first or (is_departure(index) and self.stays[index - 1].stop)
        early = 0 if punctual else from_minutes(self.scenario.max_early_min)
        return max(self.planned[index] - early, self.scenario.start, self.not_before.get(index, 0))

    def _event(self, stay: DraftEvent) -> Event:
        begun, least = self.has_begun(stay), stay.least_s
        if begun and stay.planned_track in least:
            least = {stay.planned_track: least[stay.planned_track]}
        wrong_lines = frozenset[str]()
        if stay.origin and not begun:
            way = stay.origin, str(self.stays[stay.index + 1].place.id)
            wrong_lines = self.scenario.district.wrong_lines.get(way, wrong_lines) - {stay.planned_track}
        return Event(
            self.id,
            stay.index - self.first,
            stay.place,
            stay.origin,
            stay.planned_track,
            least,
            stay.usual_s,
            stay.stop,
            begun,
            self.has_ended(stay),
            stay.pinned,
            tuple(stay.restrictions),
            self._passes(stay),
            stay.held_until,
            stay.is_released,
            wrong_lines,
        )


class BygoneRuns(Mapping[str, Run]):
    """Each is made when it is asked for. By the evening they are most of the day's trains, and few ever are."""

    def __init__(self, drafts: Iterable[TrainDraft]) -> None:
        self._drafts = {draft.id: draft for draft in drafts}

    def __getitem__(self, run: str) -> Run:
        return self._drafts[run].finish()[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self._drafts)

    def __len__(self) -> int:
        return len(self._drafts)


def moved(train: Train, new_id: str, at: int) -> Train:
    """A copy of a train that begins at another time."""
    shift = at - train.calls[0].arrival
    calls = (replace(call, arrival=call.arrival + shift, departure=call.departure + shift) for call in train.calls)
    return replace(train, id=new_id, calls=tuple(calls))
