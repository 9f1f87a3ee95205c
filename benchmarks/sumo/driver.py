"""One train in SUMO. Its driver aims for the timetable, never beats a least time, and sees red at braking distance."""

import math
from statistics import median
from typing import TYPE_CHECKING

from libsumo import TraCIException, lane, route, trafficlight, vehicle, vehicletype

from benchmarks.sumo.rails import LEAD_IN_M, THROAT_M, TRACK_M, metres, rolls_in
from oatcore.model.district import USUAL_RESTART_S, USUAL_SWITCH_S
from oatcore.model.situation import Event, Run, is_departure

if TYPE_CHECKING:
    from benchmarks.sumo.railway import Railway

_USUAL_LENGTH_M = 200
_ASKS_AT_M = 3500  # A route is asked for this far ahead, which is beyond any braking distance.
_LOOKS_UP_S = 5
_NEVER = "a train that never comes"


class Driver:
    """A train is timed with its middle at a station's middle. `made` has those times, and `tracks` its whole way."""

    def __init__(self, railway: "Railway", run: Run, name: str) -> None:
        self.railway, self.run, self.name = railway, run, name
        self.made: list[float] = []
        self.passed: list[int] = railway.passed[run.id]
        self.tracks: list[str] = []
        self.is_on_the_rails = False
        restart_s, self._length = run.train.restart_s or USUAL_RESTART_S, run.train.length_m or _USUAL_LENGTH_M
        self._top = median(
            metres(line.place) / (line.usual_s - restart_s * (not left.through) - restart_s / 2 * ahead.stop)
            for left, line, ahead in zip(run.stations, run.lines, run.stations[1:], strict=False)
        )
        self._acceleration = self._top / (2 * restart_s)  # A start then loses restart_s, and a stop half of that.
        self._mark = (TRACK_M + self._length) / 2
        self._goal: float | None = None  # Like each signal's place, it is a reading of the train's odometer.
        self._signals_at: dict[int, float] = {}
        self._barred: dict[int, str] = {}
        self._stop = ""
        self._stood_until: dict[int, int] = {}

    @property
    def times(self) -> list[int]:
        """As a signaller sees them: a train has not left a station until it is past the signal."""
        seen = len(self.made) - (len(self.made) > len(self.passed))
        return [round(max(time, self._stood_until.get(index, 0))) for index, time in enumerate(self.made[:seen])]

    @property
    def far(self) -> float:
        """How far it has to go to the next station."""
        return self._goal - vehicle.getDistance(self.name) if self._goal else 0

    @property
    def fixed(self) -> list[str]:
        """The tracks that it has used, and those that it is too near to stop short of."""
        count = len(self.passed)
        if self.is_on_the_rails and self.made:
            speed, here = vehicle.getSpeed(self.name), vehicle.getDistance(self.name)
            reach = here + speed * speed / (4 * self._acceleration) + 2 * speed
            while count < len(self.tracks) and count not in self._barred and self._signal_at(count) < reach:
                count += 1
        return self.tracks[:count]

    def look(self) -> float:
        """Drives on, and says in how many seconds it must look again."""
        if not self.passed:
            return self._enter()
        if not self.is_on_the_rails:
            return math.inf
        if not vehicle.getRoadID(self.name):
            return 1
        self._pass_signals()
        while not (wait := self._stand() if is_departure(len(self.made)) else self._run()):
            pass
        return min(wait, 2) if self._barred and self.is_on_the_rails and self._is_kept_waiting() else wait

    def take_orders(self, run: Run) -> None:
        """Takes up the signaller's new tracks and sequence, and the run as it now is, as far as it still can."""
        if not self.is_on_the_rails:
            self.run = run
            return
        fixed, old = self.fixed, self._route
        self.run, self.tracks = run, [*fixed, *map(self.railway.signaller.track, run.events[len(fixed) :])]
        if len(self.made) > len(run.events):  # It has drawn up to the signal, and now ends where it is.
            del self.made[len(run.events) :]
            self._set_stop("")
            vehicle.setSpeed(self.name, 0)
        self._route = self.railway.rails.route(run, self.tracks, at_speed=self._rolls_in)
        if self._route != old:
            self._set_stop(self._stop if self._stop in self._route.stays else "")
            vehicle.setRoute(self.name, self._route.edges[max(0, vehicle.getRouteIndex(self.name)) :])
            self._signals_at.clear()
        self._goal = None
        self._bar_from(len(fixed))

    def leave(self) -> None:
        if self.is_on_the_rails:
            self._set_stop("")
            vehicle.remove(self.name)
        self.is_on_the_rails = False

    def _enter(self) -> float:
        run, railway, first = self.run, self.railway, self.run.events[0]
        self._rolls_in = rolls_in(railway.truth, run)
        lead_in_s = self._rolls_in * (LEAD_IN_M - self._length + THROAT_M + self._mark) / self._top
        if (
            wait := max(run.earliest[0], railway.signaller.holds.get(first.entry, 0)) - lead_in_s - 1 - railway.now
        ) >= 1:
            return wait
        tracks = list(map(railway.signaller.track, run.events))
        if not (track := railway.admit(first, tracks[0])):
            return 2
        self.tracks = [track, *tracks[1:]]
        self._route = railway.rails.route(run, self.tracks, at_speed=self._rolls_in)
        vehicletype.copy("train", self.name)
        vehicletype.setLength(self.name, self._length)
        vehicletype.setAccel(self.name, self._acceleration)
        vehicletype.setDecel(self.name, 2 * self._acceleration)
        route.add(self.name, self._route.edges)
        speed, position = (self._top, self._length) if self._rolls_in else (0, self._mark)
        vehicle.add(self.name, self.name, self.name, departPos=str(position), departSpeed=str(speed))
        vehicle.setSpeed(self.name, speed)
        self.is_on_the_rails = True
        self.passed.append(railway.now)
        self._bar_from(1)
        return 1

    def _bar_from(self, first: int) -> None:
        """Sets the train's signals to red from this one on, until it asks for them."""
        wanted = {index: signal for index, signal in enumerate(self._route.signals) if index >= first}
        wanted = {index: signal for index, signal in wanted.items() if not self.run.events[index - 1].at_block_post}
        for signal in set(self._barred.values()) - set(wanted.values()):
            trafficlight.removeConstraints(signal, self.name, signal, _NEVER)
        for signal in set(wanted.values()) - set(self._barred.values()):
            trafficlight.addConstraint(signal, self.name, signal, _NEVER)
        self._barred = wanted

    def _signal_at(self, index: int) -> float:
        if index not in self._signals_at:
            edge = self._route.approaches[index]
            self._signals_at[index] = self._reading_at(edge, lane.getLength(f"{edge}_0"))
        return self._signals_at[index]

    def _reading_at(self, edge: str, position: float) -> float:
        return vehicle.getDistance(self.name) + max(-1, vehicle.getDrivingDistance(self.name, edge, position))

    def _pass_signals(self) -> None:
        here, now = vehicle.getDistance(self.name), self.railway.now
        while len(self.passed) < len(self.tracks) and here > self._signal_at(len(self.passed)) + 0.5:
            self.passed.append(now)
        ahead = len(self.passed)
        if len(self.made) > ahead and vehicle.getSpeed(self.name) < 0.5 and here > self._signal_at(ahead) - 20:
            self._stood_until[ahead] = now

    def _is_kept_waiting(self) -> bool:
        """Asks for each route that is near, and clears its signal if it is given."""
        near = vehicle.getDistance(self.name) + _ASKS_AT_M
        for index in list(self._barred):
            if self._signal_at(index) > near:
                break
            if not all(self.railway.clears(self.run.events[n], self.tracks[n]) for n in self.run.simultaneous(index)):
                return True
            signal = self._barred.pop(index)
            trafficlight.removeConstraints(signal, self.name, signal, _NEVER)
        return False

    def _run(self) -> float:
        index, now = len(self.made), self.railway.now
        if self._goal is None:
            self._aim(self.run.events[index])
        far = self.far
        if vehicle.isStopped(self.name) or (far <= 0.01 and not self._stop):
            is_standing = self._stop or not (index or self._rolls_in)
            self.made.append(now + (0 if is_standing else far / max(1, vehicle.getSpeed(self.name))))
            self._goal = None
            return 0
        if index and far > 1000:
            vehicle.setSpeed(self.name, self._pace(self.run.events[index - 1], far))
        return 1 if (self.run.id, index - 1) in self.railway.stands else max(1, min(_LOOKS_UP_S, far / 70))

    def _aim(self, station: Event) -> None:
        edge, index = self._route.stays[station.index], station.index
        point = (edge, self._mark) if edge else (self._route.stays[index + 1], self._length / 2)
        self._goal = max(self._reading_at(*point), vehicle.getDistance(self.name))
        if index and edge:
            due = max(self.run.earliest[index], self.made[-1] + self._least_s(index - 1, self.made[-1]))
            is_stop = station.stop or station in self.railway.truth.layovers or self._ready(station, due) > due
            self._set_stop(edge if is_stop else "")

    def _set_stop(self, edge: str) -> None:
        if edge != self._stop:
            if vehicle.isStopped(self.name):
                vehicle.resume(self.name)
            elif self._stop:
                vehicle.replaceStop(self.name, 0, "")
            try:
                if edge:
                    vehicle.setStop(self.name, edge, self._mark, duration=1e6)
            except TraCIException:  # It is told too late to brake.
                edge = ""
            self._stop = edge

    def _least_s(self, index: int, entry: float) -> float:
        event = self.run.events[index]
        return 0 if event.ended and not event.on_line else self.railway.least_s(event, self.tracks[index], entry)

    def _ready(self, station: Event, arrival: float) -> float:
        """When the train may leave a station, signals aside."""
        dwelt = arrival + self._least_s(station.index, arrival)
        return max(self.run.earliest[station.index + 1], dwelt, self.railway.awaited_until(station))

    def _pace(self, line: Event, far: float) -> float:
        """The speed that brings the train in on time, or else in its least time."""
        run, index, whole = self.run, line.index, metres(line.place)
        left, ahead, is_stop = run.events[index - 1], run.events[index + 1], bool(self._stop)
        held = self.railway.signaller.holds.get(line.entry, 0)
        least_s = self._least_s(index, max(self.made[-1], held, self._stood_until.get(index, 0)))
        as_planned = {
            self.tracks[each.index] == each.planned_track for each in run.events[max(0, index - 2) : index + 1]
        }
        switch_s = (run.train.switch_s or USUAL_SWITCH_S) * (left.through and len(as_planned) > 1)
        seconds = max(run.earliest[ahead.index], self.made[-1] + least_s + switch_s) - self.railway.now
        stands = line.entry in self.railway.stands
        start = None if left.through else 0
        most = self._cruise(whole, line.usual_s if stands else least_s, start, not ahead.through, 1.3 * self._top)
        if stands:
            return 0 if far < 0.8 * whole and self._cruise(far, seconds, 0, is_stop, most) < most else most
        return self._cruise(far, seconds, vehicle.getSpeed(self.name), is_stop, most)

    def _cruise(self, far: float, seconds: float, start: float | None, stops: bool, most: float) -> float:
        """The steady speed that covers a distance in so many seconds, from a speed or else from that same one."""
        low, high = 1.0, most
        while high - low > 0.01:
            speed = (low + high) / 2
            change = 0 if start is None else (speed - start) * abs(speed - start) / (2 if speed > start else 4)
            needs_s = (far + change / self._acceleration) / speed + stops * speed / (4 * self._acceleration)
            low, high = (speed, high) if needs_s > seconds else (low, speed)
        return high

    def _stand(self) -> float:
        station, now = self.run.events[len(self.made) - 1], self.railway.now
        is_standing = bool(self._stop) or vehicle.getSpeed(self.name) < 0.1
        if is_standing and (wait := self._ready(station, self.made[-1]) - now) > 0:
            return min(_LOOKS_UP_S, wait)
        if station in self.railway.truth.layovers:  # The train that takes the set ends this one.
            vehicle.setSpeed(self.name, 0)
            return _LOOKS_UP_S
        if station.index == self.run.final_arrival:
            self.end(now if is_standing else self.made[-1])
            return math.inf
        self.made.append(now if is_standing else self.made[-1])
        self._set_stop("")
        return 0

    def end(self, time: float) -> None:
        self.made.append(time)
        self.passed.append(self.railway.now)
        self.leave()
