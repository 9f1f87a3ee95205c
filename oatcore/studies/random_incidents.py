"""Incidents drawn with a seed: the `[draw]` table of a study file."""

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

from oatcore.errors import InputError
from oatcore.formats.files.toml_file import as_line, as_switch, as_time
from oatcore.limits import LONGEST_S, MOST_DRAWN_KINDS, MOST_INCIDENTS
from oatcore.model.clock import clock, from_minutes
from oatcore.model.district import District
from oatcore.model.network import Line
from oatcore.model.scenario import Closure, Delay, Disturbance, Scenario, SlowLine, SlowTrain
from oatcore.model.wording import describe
from oatcore.studies.keys import among, counting, keys_of, known, listed, within
from oatcore.studies.sizes import LARGEST, Size, size_of

T = TypeVar("T")

SIZE_KEYS = {Delay.kind: "minutes", SlowTrain.kind: "percent", SlowLine.kind: "extra_min", Closure.kind: "minutes"}
_SWITCHES = ("route_conflicts", "turnarounds", "tolerances")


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

    def draw(self, chance: Callable[[], float], window: range) -> tuple[int, Disturbance]:
        """A train's faults follow the traffic. The infrastructure's are as likely on any line, and at any time."""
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


def draw_incidents(district: District | None, table: object) -> list[Scenario]:
    """Without a district, the table is only checked as far as it can be."""
    with keys_of(table) as keys:
        count = keys.need("incidents", counting(1, MOST_INCIDENTS), 0)
        seed = keys.need("seed", counting(0, 2**63 - 1), 0)
        since, until = keys.need("from", _moment, -1), keys.need("until", _moment, -1)
        if 0 <= until <= since:
            keys.mistakes.append(
                f"until is {clock(until)}: expected a time after {clock(since)} (past midnight, write 24:10)"
            )
        window = range(since, until) if 0 <= since < until else range(LONGEST_S)
        rules: dict[str, Any] = {switch: keys.get(switch, as_switch, True) for switch in _SWITCHES}
        rules["horizon_min"] = keys.get("horizon_min", within(1, 2880), 90.0)
        rules["max_early_min"] = keys.get("max_early_min", within(0, LARGEST), 0.0)
        passages = list(_passages(district, window)) if district else []
        kinds = keys.entries("disturbance", partial(_kind, district, passages), MOST_DRAWN_KINDS)
    if not district:
        return []
    shares, incidents = list(accumulate(kind.share for kind in kinds)), []
    for number in range(count):
        # Each has its own stream, so a longer study begins with a shorter one. Python keeps `random()` for ever.
        chance = random.Random(f"{seed}:{number}").random
        start, item = kinds[bisect_right(shares[:-1], chance() * shares[-1])].draw(chance, window)
        incidents.append(Scenario(describe(item, district.network), district, start, disturbances=(item,), **rules))
    return incidents


def _kind(district: District | None, passages: Sequence[Passage], table: object) -> _DrawnKind:
    with keys_of(table) as keys:
        kind = keys.need("kind", among(SIZE_KEYS), "")
        share = keys.get("share", within(0.001, 10**6), 1)
        size = keys.need(SIZE_KEYS[kind], size_of, float) if kind else float
        all_tracks = kind == Closure.kind and keys.get("all_tracks", as_switch, False)
        if not kind:
            keys.asked += [*SIZE_KEYS.values(), "all_tracks"]
        if not district:
            keys.asked += ["trains", "categories", "lines"]
            return _DrawnKind(kind, share, size, (), (), all_tracks)
        trains, network = district.trains, district.network
        if named := keys.get("trains", listed(known("train", trains)), ()):
            passages = [passage for passage in passages if passage.train in named]
        if named := keys.get("categories", listed(known("category", {t.category for t in trains.values()})), ()):
            passages = [passage for passage in passages if trains[passage.train].category in named]
        if lines := keys.get("lines", listed(lambda ends: network.line(*as_line(ends)).id), ()):
            passages = [passage for passage in passages if passage.line.id in lines]
    if kind == SlowTrain.kind:
        passages = [passage for passage in passages if not network.station(passage.origin).is_block_post]
    if not passages:
        raise InputError("no such train enters such a line between from and until, so there is nothing to draw")
    used = {passage.line.id for passage in passages}
    return _DrawnKind(kind, share, size, passages, [line for line in network.lines if line.id in used], all_tracks)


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


def _moment(value: object) -> int:
    if (time := as_time(value)) > (latest := LONGEST_S - from_minutes(LARGEST)):
        raise InputError(f"expected a time no later than {clock(latest)}")
    return time
