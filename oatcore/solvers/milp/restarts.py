"""Rules 10 and 11 in the MILP, at one station that a train should run through."""

from itertools import permutations

import pulp

from oatcore.model.situation import Event, Run
from oatcore.solvers.milp.variables import Term, Variables


class Passing:
    """A train's run through a station. `lost` is what it needs on the next line beyond the least.

    Its `check` matters only after `free_until`: the planned time, or a restart before the train can be there.
    """

    def __init__(self, model: Variables, run: Run, line: Event) -> None:
        self.model, self.run, self.line, self.station = model, run, line, run.events[line.index - 1]
        self.planned, (self.soonest, self.latest) = run.planned[line.index], model.window(line.entry)
        self.free_until = max(self.planned, self.soonest - run.restart_s)
        self.can_be_checked = run.restart_s > 0 and self.latest > self.free_until
        self.most_lost = max(run.restart_s * self.can_be_checked, run.switch_s)
        self.lost = model.problem.add_variable(model.name("lost", line.entry), 0, self.most_lost)
        self._check: Term = None
        self._add_switch()
        if self.can_be_checked:
            self._add_own_checks()

    @property
    def check(self) -> Term:
        """The variable for when the way is clear. It is made when needed, since most passings have no rival near."""
        if self._check is None:
            model, restart, start = self.model, self.run.restart_s, self.model.situation.start
            low, high = self.free_until - start, self.latest - start
            self._check = check = model.problem.add_variable(model.name("check", self.line.entry), low, high)
            short = check + restart - model.times[self.line.entry]
            if self.free_until > self.planned:
                model.require(self.lost >= short)
            else:
                is_checked = model.binary(None, model.is_known_to_be_checked(self.line))
                model.require(check <= low + (high - low) * is_checked)
                model.require(self.lost >= short - (self.planned + restart - self.soonest) * (1 - is_checked))
        return self._check

    def _add_switch(self) -> None:
        around = self.run.events[max(0, self.station.index - 1) : self.line.index + 1]
        as_planned = [self.model.tracks[event].get(event.planned_track, 0) for event in around]
        for one, other in permutations(as_planned, 2) if self.run.switch_s else ():
            self.model.require(self.lost >= self.run.switch_s * pulp.lpSum([one, -other]))

    def _add_own_checks(self) -> None:
        """Adds holds and standing. A best plan stands only to be checked, unless something else keeps it there."""
        model, station, line, start = self.model, self.station, self.line, self.model.situation.start
        behind = self.run.events[max(0, station.index - 1) : line.index]
        if (held := max(event.held_until for event in behind if not event.ended)) > self.free_until:
            model.require(self.check >= held - start)
        is_kept = station.begun or line.restrictions or any(link.departure is station for link in model.situation.links)
        if is_kept or any(least > station.detour_s(track) for track, least in station.least_s.items()):
            known = model.known
            stood = known and known.exit(station) - known.entry(station) > station.detour_s(known.track(station))
            stands = model.binary(None, bool(stood))
            rolling = pulp.lpSum(station.detour_s(track) * used for track, used in model.tracks[station].items())
            stay = pulp.lpSum([model.times[station.exit], -model.times[station.entry]])
            model.require(stay <= rolling + (self.latest - model.window(station.entry)[0]) * stands)
            model.require(self.check >= model.times[line.entry] - (self.latest - self.free_until) * (1 - stands))
