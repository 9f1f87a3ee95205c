"""Incidents drawn with a seed: the `[draw]` table of a study file."""

import random
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from pydantic import Field, create_model

from oatcore.errors import InputError
from oatcore.formats.files.validation import FileKeys, Switch, as_time, by_kind, parsed, parsed_in_context, within
from oatcore.formats.scenario_file import scenario_of
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import LONGEST_S, MOST_DRAWN_KINDS, MOST_INCIDENTS
from oatcore.model.clock import clock, from_minutes
from oatcore.model.district import District
from oatcore.model.learned import LearnedLoss
from oatcore.model.network import Line
from oatcore.model.ranges import require_period
from oatcore.model.scenario import Closure, Delay, Disturbance, LateEntry, Scenario, SlowLine, SlowTrain
from oatcore.model.wording import describe
from oatcore.review.incidents import LEAST_LOSS_S
from oatcore.review.period import ALIKE_DAYS
from oatcore.studies.names import StudyNames
from oatcore.studies.sizes import LARGEST, Size, size_of

T = TypeVar("T")

LEARNED = "learned"
SIZE_KEYS = {Delay.kind: "minutes", SlowTrain.kind: "percent", SlowLine.kind: "extra_min", Closure.kind: "minutes"}


class Passage(NamedTuple):
    """A train that is due to enter a line. The visits count its stays on that line and at the station before it."""

    time: int
    train: str
    origin: str
    line: Line
    line_visit: int
    origin_visit: int


@dataclass(frozen=True)
class _DrawnKind:
    kind: str
    share: float
    size: Size
    passages: Sequence[Passage]
    lines: Sequence[Line]
    all_tracks: bool

    def draw(self, chance: Callable[[], float], window: range, calm: Scenario) -> Scenario:
        start, item = self._fault(chance, window)
        return replace(calm, name=describe(item, calm.district.network), start=start, disturbances=(item,))

    def _fault(self, chance: Callable[[], float], window: range) -> tuple[int, Disturbance]:
        """A fault and its time. A train's follow the traffic, and the track's are as likely anywhere, at any time."""
        size = self.size(chance())
        if self.kind in (Delay.kind, SlowTrain.kind):
            time, train, origin, line, line_visit, origin_visit = _pick(self.passages, chance())
            if self.kind == Delay.kind:
                return time, Delay(train, line.id, size, line_visit if line_visit > 1 else None)
            return time, SlowTrain(train, origin, size, origin_visit if origin_visit > 1 else None)
        line, time = _pick(self.lines, chance()), _pick(window[::60], chance())
        if self.kind == SlowLine.kind:
            return time, SlowLine(line.id, extra_min=size)
        tracks = None if self.all_tracks or len(line.tracks) == 1 else (_pick(list(line.tracks), chance()),)
        return time, Closure(line.id, time, time + from_minutes(size), tracks)


@dataclass(frozen=True)
class _DrawnDays:
    share: float
    days: Sequence[tuple[str, tuple[Disturbance, ...]]]

    def draw(self, chance: Callable[[], float], window: range, calm: Scenario) -> Scenario:
        day, losses = _pick(self.days, chance())
        return replace(calm, name=f"As on {day}", start=window.start, disturbances=losses)


def _moment(value: object) -> int:
    if (time := as_time(value)) > (latest := LONGEST_S - from_minutes(LARGEST)):
        raise InputError(f"expected a time no later than {clock(latest)}")
    return time


class _KindKeys(FileKeys):
    kind: ClassVar[str]
    share: Annotated[float, parsed(within(0.001, 10**6))] = 1
    size: Size
    trains: Annotated[tuple[str, ...], parsed_in_context(StudyNames.trains)] = ()
    categories: Annotated[tuple[str, ...], parsed_in_context(StudyNames.categories)] = ()
    lines: Annotated[tuple[tuple[str, str], ...], parsed_in_context(StudyNames.lines)] = ()

    def among(self, passages: Sequence[Passage], district: District) -> _DrawnKind:
        passages = [
            passage
            for passage in passages
            if (not self.trains or passage.train in self.trains)
            and (not self.categories or district.trains[passage.train].category in self.categories)
            and (not self.lines or passage.line.id in self.lines)
            and not (self.kind == SlowTrain.kind and district.network.station(passage.origin).is_block_post)
        ]
        if not passages:
            raise InputError("no such train enters such a line between from and until, so there is nothing to draw")
        used = {passage.line.id for passage in passages}
        lines = [line for line in district.network.lines if line.id in used]
        return _DrawnKind(self.kind, self.share, self.size, passages, lines, getattr(self, "all_tracks", False))


class _LearnedKeys(FileKeys):
    kind: ClassVar[str] = LEARNED
    share: Annotated[float, parsed(within(0.001, 10**6))] = 1

    def among(self, passages: Sequence[Passage], district: District) -> _DrawnDays:
        """Each learned day of these trains, with their small losses and those that began an incident.

        The other large losses are left to follow from those, as the policy has it.
        """
        if not (learned := district.learned):
            raise InputError("the district has learned nothing. `oat learn` teaches it")
        ways = {(p.train, end): p for p in reversed(passages) for end in p.line.id if end != p.origin}
        starts = {p.train for p in passages if district.trains[p.train].calls[0].departure == p.time}
        losses = [row for row in learned.learned_losses if 0 < row.lost_s < LEAST_LOSS_S]
        losses += (LearnedLoss(*row[:3], False, row.lost_s) for row in learned.learned_incidents)
        # A calm day is drawn too, unless it had far fewer trains or far more, and so another timetable.
        usual = min(
            (row.trains for row in learned.learned_days), key=lambda n: abs(n - len(district.trains)), default=0
        )
        alike = (row.day for row in learned.learned_days if abs(row.trains - usual) <= ALIKE_DAYS * usual)
        days = defaultdict[str, list[Disturbance]](list, {day: [] for day in alike})
        for day, train, station, at_start, lost_s in losses:
            if at_start and train in starts:
                days[day].append(LateEntry(train, round(lost_s / 60, 1)))
            elif not at_start and (way := ways.get((train, station))):
                visit = way.line_visit if way.line_visit > 1 else None
                days[day].append(Delay(train, way.line.id, round(lost_s / 60, 1), visit))
        if not any(days.values()):
            raise InputError(
                "on none of the learned days did a train of this timetable lose time between from and until"
            )
        return _DrawnDays(self.share, [(day, tuple(losses)) for day, losses in sorted(days.items())])


def _keys_of(kind: str) -> type[FileKeys]:
    keys: dict[str, Any] = {"size": Annotated[Any, parsed(size_of), Field(alias=SIZE_KEYS[kind])]}
    keys |= {"all_tracks": (Switch, False)} if kind == Closure.kind else {}
    table = create_model(kind, __base__=_KindKeys, **keys)
    table.kind = kind
    return table


class Draw(FileKeys):
    """The `[draw]` table. Reading it gives the incidents, which have a scenario's defaults for the keys it lacks."""

    incidents: Annotated[int, parsed(within(1, MOST_INCIDENTS, whole=True))]
    seed: Annotated[int, parsed(within(0, 2**63 - 1, whole=True))]
    since: Annotated[int, parsed(_moment), Field(alias="from")]
    until: Annotated[int, parsed(_moment)]
    route_conflicts: Switch = True
    turnarounds: Switch = True
    tolerances: Switch = True
    restarts: Switch = True
    choose_measures: Switch = True
    horizon_min: Annotated[float | None, parsed(within(1, 2880))] = None
    max_early_min: Annotated[float, parsed(within(0, LARGEST))] = 0.0
    disturbance: Annotated[
        list[Annotated[Any, by_kind({**{kind: _keys_of(kind) for kind in SIZE_KEYS}, LEARNED: _LearnedKeys})]],
        Field(default=[], validate_default=True, min_length=1, max_length=MOST_DRAWN_KINDS),
    ]

    def made(self, names: StudyNames) -> list[Scenario]:
        require_period(self.since, self.until)
        if not (district := names.district):
            return []
        window, kinds, mistakes = range(self.since, self.until), [], Mistakes()
        passages = list(_passages(district, window))
        for number, keys in enumerate(self.disturbance, 1):
            with mistakes.of(f"disturbance {number}"):
                kinds.append(keys.among(passages, district))
        mistakes.raise_any()
        rules = {key: getattr(self, key) for key in self.model_fields_set if key in Scenario.__annotations__}
        calm = scenario_of({"format": names.format, "name": "Calm", "start": "00:00", **rules}, district=district)
        shares, incidents = list(accumulate(kind.share for kind in kinds)), []
        for number in range(self.incidents):
            # Each has its own stream, so a longer study begins with a shorter one. Python keeps `random()` for ever.
            chance = random.Random(f"{self.seed}:{number}").random
            incidents.append(kinds[bisect_right(shares[:-1], chance() * shares[-1])].draw(chance, window, calm))
        return incidents


def _passages(district: District, window: range) -> Iterator[Passage]:
    for _, train in sorted(district.trains.items()):
        visits = Counter[object]()
        for call, onward in pairwise(train.calls):
            line = district.network.line(call.station, onward.station)
            visits.update([line.id, call.station])
            if call.departure in window and onward.arrival > call.departure:
                yield Passage(call.departure, train.id, call.station, line, visits[line.id], visits[call.station])


def _pick(choices: Sequence[T], chance: float) -> T:
    return choices[int(chance * len(choices))]
