"""The simulated railway: its trains, what has truly gone wrong, and the signaller who is on duty."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import libsumo

from benchmarks.sumo.driver import Driver
from benchmarks.sumo.rails import Rails
from benchmarks.sumo.signallers import Signaller
from oatcore.model.build.assemble import build_situation
from oatcore.model.plan import Plan
from oatcore.model.scenario import Delay, Scenario
from oatcore.model.situation import Event, Link, Moment, Situation

_OPTIONS = "-X never --time-to-teleport -1 --step-method.ballistic --collision.action warn --no-step-log"


class Railway:
    """Each train is run from its first station, so its past is simulated too. `lost_s` is what a stay loses by chance.

    Of the `truth`, only the timetable, the least times, the closures and the train sets are used.
    """

    def __init__(self, rails: Rails, scenario: Scenario, lost_s: Callable[[Event], float] = lambda _: 0) -> None:
        self.rails, self._lost_s, self.signaller = rails, lost_s, Signaller()
        self.drivers: dict[str, Driver] = {}
        self.passed: dict[str, list[int]] = {}
        self._names, self._due = map(str, count()), dict[Driver, float]()
        self._run_as(scenario)
        self.now = max(0, min(driver.run.earliest[0] for driver in self.drivers.values()) - 600)

    @contextmanager
    def running(self) -> Iterator[None]:
        libsumo.start(["sumo", "-n", str(self.rails.file), "-b", str(self.now), *_OPTIONS.split()])
        try:
            kinds = libsumo.vehicletype
            kinds.copy("DEFAULT_VEHTYPE", "train")
            kinds.setVehicleClass("train", "rail")
            kinds.setImperfection("train", 0)
            kinds.setSpeedDeviation("train", 0)
            kinds.setMaxSpeed("train", 100)
            kinds.setMinGap("train", 0)
            yield
        finally:
            libsumo.close()

    def run_until(self, time: int) -> None:
        while self.now < time:
            for driver in [driver for driver, due in self._due.items() if due <= self.now]:
                if (wait := driver.look()) == math.inf:
                    del self._due[driver]
                else:
                    self._due[driver] = self.now + max(1, int(wait))
            self.now = min([time, *self._due.values()])
            libsumo.simulationStep(self.now)

    def change_service(self, scenario: Scenario) -> None:
        """Takes up new measures. The drivers hear of them with the next signaller."""
        if scenario.measures != self.truth.scenario.measures:
            self._run_as(scenario)

    def hand_over(self, signaller: Signaller) -> None:
        self.signaller = signaller
        for driver in self._due:
            driver.take_orders(self.truth.runs[driver.run.id])
            self._due[driver] = self.now

    def has_run(self, situation: Situation) -> bool:
        """Whether every train has come to its last station in a situation."""
        runs = (run for run in situation.runs.values() if not run.finished)
        return all(len(self.drivers[run.id].made) >= len(run.planned) for run in runs)

    def as_run(self, situation: Situation) -> Plan:
        """What the trains did after the situation's start. A time that was never made is now."""
        times, tracks = {}, {}
        for run in situation.runs.values():
            driver, size = self.drivers.get(run.id), len(run.planned)
            made, used = (driver.times, driver.tracks) if driver else ([], [])
            times[run.id] = (*run.earliest[: run.past], *[*made, *[self.now] * size][run.past : size])
            tracks[run.id] = (*used, *(event.usual_track for event in run.events[len(used) :]))[: len(run.events)]
        return Plan(times, tracks)

    def least_s(self, event: Event, track: str, entry: float) -> float:
        least_s = event.least_duration(track if track in event.least_s else event.usual_track, round(entry))
        return least_s + (0 if event.begun else self._lost_s(event))

    def is_closed(self, event: Event, track: str) -> bool:
        closures = self.truth.closures.get(event.rail(track), ())
        return any(since <= self.now < until for since, until in closures)

    def clears(self, event: Event, track: str) -> bool:
        """Whether a route is set for a train, which then still has to find its way free."""
        is_held = self.now < self.signaller.holds.get(event.entry, 0)
        return not is_held and not self.is_closed(event, track) and self.signaller.lets_in(event.entry)

    def admit(self, first: Event, track: str) -> str | None:
        """The track on which a train may now begin. If it takes over a set that waits there, that train ends."""
        if (arrival := self.truth.same_set.get(first)) and (bringer := self.drivers.get(arrival.train)):
            if len(bringer.made) <= arrival.index:
                return None
            if bringer.is_on_the_rails:
                bringer.end(self.now)
                return bringer.tracks[-1]
        is_open = not self.is_closed(first, track) and self.signaller.lets_in(first.entry)
        return track if is_open else None

    def awaited_until(self, station: Event) -> float:
        """Until when a train that calls waits for its set, for its connections, and for a hold to end."""
        times: list[float] = [0 if station.through else self.signaller.holds.get(station.exit, 0)]
        for link in (*self._sets.get(station.exit, ()), *self.signaller.transfers.get(station.exit, ())):
            if feeder := self.drivers.get(link.arrival.train):
                times.append(link.min_s + (feeder.made[link.arrival.index :] or [math.inf])[0])
            elif link.arrival.train in self.truth.runs:
                times.append(link.min_s + self.truth.earliest(link.arrival.entry))
        return max(times)

    def _run_as(self, scenario: Scenario) -> None:
        self.truth = truth = build_situation(replace(scenario, regain_speed=False))  # That is left to physics.
        delays = (item for item in scenario.disturbances if isinstance(item, Delay))
        places = {(item.train, truth.network.place(item.place).id) for item in delays}
        self.stands = {e.entry for e in truth.events() if e.on_line and (truth.number(e.train), e.place.id) in places}
        self._sets = defaultdict[Moment, list[Link]](list)
        for link in (link for link in truth.links if link.is_turnaround):
            self._sets[link.departure.exit].append(link)
        for key, driver in list(self.drivers.items()):
            if key not in truth.runs or truth.runs[key].first != driver.run.first:
                driver.leave()
                self._due.pop(driver, None)
                del self.drivers[key], self.passed[key]
        for run in (run for run in truth.runs.values() if not run.finished and run.id not in self.drivers):
            self.passed[run.id] = []
            self.drivers[run.id] = driver = Driver(self, run, next(self._names))
            self._due[driver] = 0
