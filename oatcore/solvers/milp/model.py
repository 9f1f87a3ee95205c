"""The MILP in PuLP: a variable for each time, a binary for each track, and binaries for each choice."""

from collections.abc import Collection, Mapping
from typing import Any

import pulp

from oatcore.model.cost import cancellation_cost, priced_legs_ahead, stranded_price, track_price
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment, Run
from oatcore.solvers.choices import Disjunction, OnRoutes, OnTracks, Route, Spacing, disjunctions_of, routes_at
from oatcore.solvers.milp.restarts import Passing
from oatcore.solvers.milp.variables import Term, Variables
from oatcore.solvers.windows import Windows


class Model(Variables):
    """The plans of some of the trains, within the windows. Trains left out cost their own bounds, and hinder nobody."""

    def __init__(self, windows: Windows, trains: Collection[str], known: Plan | None = None) -> None:
        super().__init__(windows, trains, known)
        self.largest_m = 1
        self.delay_costs: dict[str, list[Term]] = {run.id: [] for run in self.runs}
        self._routes: dict[Moment, dict[Route, Term]] = {}
        self._costs: list[tuple[set[str], Term]] = []  # Each with the trains that it takes.
        self._passings: dict[Moment, Passing] = {}  # By the arrival and by the departure.
        for run in self.runs:
            self._add_times(run)
            self._add_tracks(run)
            for line in filter(run.runs_through_before, run.lines):
                self._passings[run.id, line.index - 1] = self._passings[line.entry] = Passing(self, run, line)
            self._add_durations(run)
            self._add_delay_costs(run)
            self._add_stranding(run)
        self._add_promises()
        for choice in disjunctions_of(windows, trains):
            self._add_choice(choice)
        cost = self.cost_of(trains)
        # Neither file format, nor PuLP's way into HiGHS, carries a constant in the objective.
        self.cost = cost - cost.constant + cost.constant * self.problem.add_variable("one", 1, 1)

    def cost_of(self, trains: Collection[str]) -> Term:
        """The cost if only these of the model's trains count for more than their own bounds."""
        rest = [alone.cost for train, alone in self.windows.bounds.items() if train not in trains]
        own = [cost for owners, cost in self._costs if all(owner in trains for owner in owners)]
        return pulp.lpSum([*rest, cancellation_cost(self.situation), *own])

    def plan_of(self, values: Mapping[str, float]) -> Plan:
        """The trains of the model as a solution has them. It is not checked."""

        def value(term: Term) -> float:
            return term if isinstance(term, int) else values[term.name]

        def chosen(event: Event) -> str:
            return max(self.tracks[event], key=lambda track: value(self.tracks[event][track]))

        def time(run: Run, index: int) -> int:
            variable = self.times[run.id, index]
            offset = variable if isinstance(variable, int) else values.get(variable.name, variable.lowBound)
            return self.situation.start + round(offset)

        return Plan(
            {run.id: tuple(time(run, index) for index in range(len(run.planned))) for run in self.runs},
            {run.id: tuple(map(chosen, run.events)) for run in self.runs},
        )

    def _add_times(self, run: Run) -> None:
        for index in range(len(run.planned)):
            low, high = (time - self.situation.start for time in self.window((run.id, index)))
            name = self.name("time", (run.id, index))
            self.times[run.id, index] = low if low == high else self.problem.add_variable(name, low, high)

    def _add_tracks(self, run: Run) -> None:
        for event in run.events:
            self.tracks[event] = tracks = dict.fromkeys(event.least_s, 1)
            if len(tracks) > 1:
                for number, track in enumerate(event.place.tracks, 1):
                    if track in tracks:
                        used = bool(self.known and self.known.track(event) == track)
                        tracks[track] = self.binary(self.name("track", event.entry, number), used)
                self.require(pulp.lpSum(tracks.values()) == 1)
            if event.index:
                routes = set(routes_at(self.situation, event.entry))
                before = self.tracks[run.events[event.index - 1]]
                self._require_routes(before, tracks, routes)
                self._require_routes(tracks, before, {(after, came) for came, after in routes})
        prices = ((track_price(self.situation, event, track), used) for event, track, used in self._track_uses(run))
        if fees := [price * used for price, used in prices if price]:
            self._costs.append(({run.id}, pulp.lpSum(fees)))

    def track_changes(self, run: Run) -> Term:
        return pulp.lpSum(used for event, track, used in self._track_uses(run) if event.is_track_change(track))

    def _track_uses(self, run: Run) -> list[tuple[Event, str, Term]]:
        return [(event, track, used) for event in run.events for track, used in self.tracks[event].items()]

    def _require_routes(self, ones: dict[str, Term], others: dict[str, Term], routes: set[Route]) -> None:
        for one, used in ones.items():
            if len(joined := [others[other] for other in others if (one, other) in routes]) < len(others):
                self.require(pulp.lpSum(joined) >= used)

    def _add_durations(self, run: Run) -> None:
        elapsed = self.windows.bounds[run.id].elapsed
        for event in run.events:
            if not event.ended:
                stay = pulp.lpSum([self.times[event.exit], -self.times[event.entry]])
                tracks, alone = self.tracks[event], elapsed[event.index + 1] - elapsed[event.index]
                least = {track: max(own, alone) for track, own in event.least_s.items()}
                shortest = min(least.values())
                longer = [(least[track] - shortest) * used for track, used in tracks.items() if least[track] > shortest]
                self.require(stay >= shortest + pulp.lpSum(longer))
                if run.runs_through_before(event):
                    needs = pulp.lpSum(event.least_s[track] * used for track, used in tracks.items())
                    self.require(stay >= needs + self._passings[event.entry].lost)
                if event.at_block_post and not event.begun:
                    self.require(stay <= 0)

    def _add_delay_costs(self, run: Run) -> None:
        costs, named = self.delay_costs[run.id], set[int]()
        for index, (threshold, per_second, step) in self.windows.bounds[run.id].prices:
            soonest, latest = self.window(moment := (run.id, index))
            beyond = self.times[moment] + (self.situation.start - threshold)
            if per_second and soonest >= threshold:
                costs.append(per_second * beyond)
            elif per_second and latest > threshold:
                kind = "stranded" if index in named else "delay"  # A second price is for the leg that has begun.
                named.add(index)
                delay = self.problem.add_variable(self.name(kind, moment), 0, latest - threshold)
                self.require(delay >= beyond)
                costs.append(per_second * delay)
            if step:
                costs.append(step * self._broken(Spacing(moment, None, 1 - threshold)))
        self._costs += [({run.id}, cost) for cost in costs]

    def _add_stranding(self, run: Run) -> None:
        for begins, ends, free_s in priced_legs_ahead(self.situation, run):
            if (most := self.window((run.id, ends))[1] - self.window((run.id, begins))[0] - free_s) > 0:
                stranded = self.problem.add_variable(self.name("stranded", (run.id, ends)), 0, most)
                self.require(stranded >= pulp.lpSum([self.times[run.id, ends], -self.times[run.id, begins]]) - free_s)
                self._costs.append(({run.id}, stranded_price(self.situation, run) * stranded))

    def _add_layover(self, arrival: Event, departure: Event) -> None:
        self._keep(Spacing(arrival.exit, departure.exit, 0), 1)
        if not departure.begun:
            self._keep(Spacing(arrival.entry, departure.entry, 0), 1)
        if arrival.begun and departure.begun:
            return
        for rail in sorted({track.rail for track in arrival.place.tracks.values()}):
            came, goes = (
                pulp.lpSum(used for track, used in self.tracks[stay].items() if stay.place.tracks[track].rail == rail)
                for stay in (arrival, departure)
            )
            self.require(came == goes)

    def _add_promises(self) -> None:
        for link in self.part.links:
            spacing = Spacing(link.arrival.entry, link.departure.exit, link.min_s, checks=link.is_turnaround)
            if link.is_turnaround:
                self._keep(spacing, 1)
            elif price := self.situation.weights.missed_connection:
                self._costs.append(({link.arrival.train, link.departure.train}, price * self._broken(spacing)))
        for arrival, departure in self.part.layovers.items():
            self._add_layover(arrival, departure)
        for first, second in self.part.orders:
            self._keep(Spacing(first.entry, second.entry, 1), 1)

    def _broken(self, spacing: Spacing) -> Term:
        """A term that is one if the spacing is not kept, and otherwise zero."""
        if not self._is_possible(spacing) or self._shortfall(spacing) <= 0:
            return int(self._shortfall(spacing) > 0)
        broken = self.binary(None, not self._is_known_to_keep(spacing))
        self._keep(spacing, 1 - broken)
        return broken

    def _add_choice(self, choice: Disjunction) -> None:
        if not choice.cases or any(all(map(self._is_idle, spacings)) for spacings in choice.options):
            return
        options = [spacings for spacings in choice.options if all(map(self._is_possible, spacings))]
        cases = [[term for use in case if (term := self._use(use)) is not None] for case in choice.cases]
        kept = next((spacings for spacings in options if all(map(self._is_known_to_keep, spacings))), None)
        if options and not all(cases):
            taken = [self.binary(None, spacings is kept) for spacings in options[1:]]
            taken.insert(0, 1 - pulp.lpSum(taken) if taken else 1)
            if len(options) > 2:
                self.require(taken[0] >= 0)
        else:
            taken = [self.binary(None, spacings is kept) for spacings in options]
            for uses in cases:
                self.require(pulp.lpSum(uses) - pulp.lpSum(taken) <= len(uses) - 1)
            if len(options) > 1:
                self.require(pulp.lpSum(taken) <= 1)
        for spacings, switch in zip(options, taken, strict=True):
            for spacing in spacings:
                self._keep(spacing, switch)

    def _use(self, use: OnTracks | OnRoutes) -> Term | None:
        """A term that is one if the use is made, and otherwise zero. None if it is certain."""
        terms: Mapping[Any, Term] = self.tracks[use.event] if isinstance(use, OnTracks) else self._routes_at(use.moment)
        return None if len(use[1]) == len(terms) else pulp.lpSum(terms[key] for key in use[1])

    def _routes_at(self, moment: Moment) -> dict[Route, Term]:
        if moment not in self._routes:
            self._routes[moment] = routes = {
                route: self.problem.add_variable(self.name("route", moment, number), 0, 1)
                for number, route in enumerate(routes_at(self.situation, moment), 1)
            }
            events = self.situation.runs[moment[0]].events[moment[1] - 1 : moment[1] + 1]
            for side, event in enumerate(events):
                for track, used in self.tracks[event].items():
                    self.require(pulp.lpSum(term for route, term in routes.items() if route[side] == track) == used)
        return self._routes[moment]

    def _keep(self, spacing: Spacing, switch: Term) -> None:
        """Requires the spacing where the switch is one. The big M is as small as the windows allow."""
        before, after = (self.times[moment] if moment else -self.situation.start for moment in spacing[:2])
        if spacing.after and (big_m := self._check_shortfall(spacing)) > 0:
            self.largest_m = max(self.largest_m, big_m)
            check = self._passings[spacing.after].check
            self.require(pulp.lpSum([check, -before, -big_m * switch]) >= spacing.seconds - big_m)
        if (big_m := self._shortfall(spacing)) > 0:
            self.largest_m = max(self.largest_m, big_m)
            if passing := self._passing_within(spacing):
                before = before + passing.lost
            self.require(pulp.lpSum([after, -before, -big_m * switch]) >= spacing.seconds - big_m)
            # Implied for whole switches, but a big M alone lets the LP relaxation ignore the wait.
            soonest = self.window(spacing.after)[0]
            if 0 < (wait := self.window(spacing.before)[0] + spacing.seconds - soonest) < big_m:
                self.require(pulp.lpSum([after, -wait * switch]) >= soonest - self.situation.start)

    def _shortfall(self, spacing: Spacing) -> int:
        """By how much times within the windows can miss the spacing."""
        lost = passing.most_lost if (passing := self._passing_within(spacing)) else 0
        return self.window(spacing.before)[1] + lost + spacing.seconds - self.window(spacing.after)[0]

    def _passing_within(self, spacing: Spacing) -> Passing | None:
        """The passing whose restart comes on top of the spacing, if that is a restriction's running time."""
        passing = self._passings.get(spacing.before) if spacing.before else None
        return passing if passing and spacing[:2] == (passing.line.entry, passing.line.exit) else None

    def _check_shortfall(self, spacing: Spacing) -> int:
        """By how much the spacing can end after the time until which a check costs the train nothing."""
        passing = self._passings.get(spacing.after) if spacing.after and spacing.checks else None
        if not (spacing.after and passing and passing.can_be_checked) or spacing.after[1] < passing.run.past:
            return 0
        return self.window(spacing.before)[1] + spacing.seconds - passing.free_until

    def _is_idle(self, spacing: Spacing) -> bool:
        return self._shortfall(spacing) <= 0 and self._check_shortfall(spacing) <= 0

    def _is_possible(self, spacing: Spacing) -> bool:
        return self.window(spacing.before)[0] + spacing.seconds <= self.window(spacing.after)[1]

    def _is_known_to_keep(self, spacing: Spacing) -> bool:
        if not self.known:
            return False
        before, after = (min(self.known.time(m), self.window(m)[1]) if m else 0 for m in spacing[:2])
        return before + spacing.seconds <= after
