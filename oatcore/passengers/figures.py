"""What a day's service does to its passengers, set against the timetable: who loses, where they wait, and the loads."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.plan import Plan, once_a_plan
from oatcore.model.situation import Situation
from oatcore.model.wording import agreeing, counted
from oatcore.passengers.hops import HERE, LEAVES, TRIP, Array
from oatcore.passengers.rides import Routed
from oatcore.passengers.routing import routed_as_usual, routed_over
from oatcore.passengers.travellers import GIVE_UP_S
from oatcore.timetable.wording import trains_named

LATE_S = 300
_OVERFULL = 1.2  # Times the highest load of any train by the timetable.
_SOMEONE = 0.5  # Passengers are shared out in fractions, and fewer than this round to nobody.


class Queue(NamedTuple):
    """For a while, so many more passengers wait at a station than by the timetable. It is below zero if fewer do."""

    station: str
    since: int
    until: int
    passengers: float


class StationWait(NamedTuple):
    """The passenger-minutes of waiting at a station beyond the timetable's, and the `most` more who wait at once."""

    station: str
    minutes: float
    most: float
    time: int


class TrainLoad(NamedTuple):
    """A train's highest `load`, the station and time at which it leaves with that, and its highest by the timetable."""

    train: str
    station: str
    time: int
    load: float
    usual_load: float
    is_overfull: bool


class BusLoad(NamedTuple):
    """One trip of a bus, with its highest `load`, and those who found no room on it."""

    bus: str
    origin: str
    destination: str
    time: int
    seats: int
    load: float
    left_behind: float


class PassengerFigures:
    """A district's passengers over a day, with stations by id. `caveat` is empty unless they are estimates."""

    def __init__(self, district: District, day: Routed) -> None:
        self.district, self._day = district, day
        self._stations = np.array(list(day.travellers.stations), object)
        self.caveat = caveat_of(district)
        self.minutes_lost = round(day.minutes_lost)
        self.travelling = round(float(day.travellers.passengers.sum()))
        self.late = round(float(day.ends.passengers[day.lost_s >= LATE_S].sum()))  # With those who give up.
        self.giving_up = round(float(day.ends.passengers[day.lost_s == GIVE_UP_S].sum()))

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a value."""
        return f"Passenger-minutes lost{', estimated' if self.caveat else ''}", f"{self.minutes_lost:,}"

    @property
    def summary(self) -> dict[str, int | bool]:
        """The keys for a `summary.json`."""
        counts = {"passengers_late": self.late, "passengers_giving_up": self.giving_up}
        return {"passenger_minutes": self.minutes_lost, **counts, "passengers_estimated": bool(self.caveat)}

    @property
    def journeys(self) -> dict[str, Array]:
        """Columns with a row for each party that loses time. Its times are those of its journey by the timetable."""
        loses = self._day.lost_s > 0
        who = self._day.travellers.only(self._day.ends.group[loses])
        return {
            "origin": self._stations[who.origin],
            "destination": self._stations[who.destination],
            "departure": who.leaves,
            "arrival": who.due,
            "passengers": self._day.ends.passengers[loses],
            "lost_s": self._day.lost_s[loses],
        }

    @cached_property
    def _usual(self) -> Routed:
        return routed_as_usual(self._day.travellers, self.district)

    @cached_property
    def queues(self) -> list[Queue]:
        """In order of station and time. Those who give up do not wait."""
        more, fewer = _comings_and_goings(self._day), _comings_and_goings(self._usual) * [[1], [1], [-1]]
        changes = np.concatenate([more, fewer], axis=1)
        moments, which = np.unique(changes[0] + 1j * changes[1], return_inverse=True)  # Far quicker than pairs.
        stations, times = moments.real.astype(int), moments.imag.astype(int)
        # Everyone leaves again, so the sum is back at zero when the next station's changes begin.
        waiting = np.bincount(which.ravel(), changes[2]).cumsum().round(4)
        found = np.flatnonzero(waiting[:-1])
        columns = self._stations[stations[found]], times[found], times[found + 1], waiting[found]
        return list(map(Queue._make, zip(*(column.tolist() for column in columns), strict=True)))

    @cached_property
    def waits(self) -> list[StationWait]:
        """The stations with more waiting than by the timetable, the worst first."""
        by_station, found = defaultdict(list), []
        for queue in self.queues:
            by_station[queue.station].append(queue)
        for station, queues in by_station.items():
            minutes = sum((queue.until - queue.since) * queue.passengers for queue in queues) / 60
            longest = max(queues, key=lambda queue: queue.passengers)
            found.append(StationWait(station, minutes, longest.passengers, longest.since))
        return sorted((wait for wait in found if wait.minutes >= _SOMEONE), key=lambda wait: -wait.minutes)

    @cached_property
    def highest_usual_load(self) -> float:
        return float(self._usual.on_board.max(initial=0))

    @cached_property
    def train_loads(self) -> list[TrainLoad]:
        """Each train that carries passengers, the fullest first."""
        usual = {self._usual.trips[trip].number: load for trip, _, load in _fullest_hops(self._usual)}
        found: dict[str, TrainLoad] = {}
        for trip, hop, load in _fullest_hops(self._day):
            if self._day.trips[trip].seats is None and (train := self._day.trips[trip].number) not in found:
                where, when = self._stations[hop[HERE]], int(hop[LEAVES])
                is_overfull = load > _OVERFULL * self.highest_usual_load
                found[train] = TrainLoad(train, where, when, load, usual.get(train, 0), is_overfull)
        return list(found.values())

    @property
    def fuller_trains(self) -> list[TrainLoad]:
        return [train for train in self.train_loads if train.load - train.usual_load >= _SOMEONE]

    @cached_property
    def bus_loads(self) -> list[BusLoad]:
        """In order of departure."""
        day, left = self._day, self._day.left_behind
        behind = np.bincount(day.hops.rows[left.hop, TRIP], left.passengers, len(day.trips)).tolist()
        found = []
        for trip, _, load in sorted(_fullest_hops(day), key=lambda fullest: fullest[0]):
            _, bus, (first, *_, last), seats = day.trips[trip]
            if seats is not None:
                found.append(BusLoad(bus, first.station, last.station, first.departure, seats, load, behind[trip]))
        return sorted(found, key=lambda bus: bus.time)

    @property
    def on_buses(self) -> int:
        return round(float(self._day.boardings[[trip.seats is not None for trip in self._day.trips]].sum()))

    @property
    def left_behind(self) -> int:
        """How many find a bus full, once or more."""
        left, most = self._day.left_behind, np.zeros(len(self._day.travellers.due))
        (groups, _), which = np.unique([left.group, left.hop], axis=1, return_inverse=True)
        np.maximum.at(most, groups, np.bincount(which.ravel(), left.passengers))
        return round(float(most.sum()))

    def name(self, station: str) -> str:
        return self.district.network.stations[station].name

    @property
    def findings(self) -> list[str]:
        """The figures in sentences. The first always tells what is lost, and whether that is an estimate."""
        lost = "No passenger loses time."
        if self.minutes_lost:
            lost = (
                f"Passenger-minutes lost: {self.minutes_lost:,}. Of the day's {counted(self.travelling, 'passenger')}, "
                f"{agreeing(self.late, 'loses', 'lose')} {LATE_S // 60} min or more, "
                f"and {agreeing(self.giving_up, 'gives', 'give')} up."
            )
        told = [f"{lost} {self.caveat}".strip()]
        if self.waits and (wait := self.waits[0]).most >= _SOMEONE:
            told.append(
                f"They wait most at {self.name(wait.station)}, where up to {wait.most:,.0f} more than usual are on the "
                f"platform, at {clock(wait.time // 60 * 60)}."
            )
        if self.bus_loads:
            trips, left = counted(len(self.bus_loads), "trip"), self.left_behind
            full = f"Full buses leave {left:,} behind" if left else "Nobody is left behind"
            told.append(f"The buses carry {counted(self.on_buses, 'passenger')} in {trips}. {full}.")
        return told

    @property
    def warnings(self) -> list[str]:
        if not (overfull := [train for train in self.train_loads if train.is_overfull]):
            return []
        worst = overfull[0]
        return [
            f"There may not be room for all on {trains_named(train.train for train in overfull)}. Train {worst.train} "
            f"would leave {self.name(worst.station)} at {clock(worst.time // 60 * 60)} with {worst.load:,.0f} on "
            f"board, and by the timetable no train has more than {self.highest_usual_load:,.0f}. Those who cannot "
            "board lose more than is counted here."
        ]


@once_a_plan
def passenger_figures(situation: Situation, plan: Plan) -> PassengerFigures | None:
    """The whole day's figures under a plan, or None if the district has no demand, counts or loads."""
    day = routed_over(situation, plan)
    return PassengerFigures(situation.scenario.district, day) if day else None


def caveat_of(district: District) -> str:
    """A sentence on what the figures of the district's passengers are estimated from, or "" if its demand is known."""
    if district.demand:
        is_estimated = any(row.is_estimated for row in district.demand)
        return "These are estimates: who travels where was not counted." if is_estimated else ""
    if district.counts:
        return "These are estimates, from the boardings and alightings at each stop."
    return "These are rough estimates, from the trains' loads alone."


def _comings_and_goings(day: Routed) -> Array:
    """Three rows: a station, a time, and how many begin to wait there then. It is below zero for those who leave."""
    (stations, leaves), rides = day.hops.rows[day.rides.hop][:, [HERE, LEAVES]].T, day.rides
    return np.hstack([[stations, rides.since, rides.passengers], [stations, leaves, -rides.passengers]])


def _fullest_hops(day: Routed) -> Iterator[tuple[int, Array, float]]:
    """Each trip's number in the list, the row of the hop on which it is fullest, and its load. The fullest is first."""
    by_load = np.argsort(-day.on_board, kind="stable")
    _, firsts = np.unique(day.hops.rows[by_load, TRIP], return_index=True)
    for hop in by_load[np.sort(firsts)]:
        yield int(day.hops.rows[hop, TRIP]), day.hops.rows[hop], float(day.on_board[hop])
