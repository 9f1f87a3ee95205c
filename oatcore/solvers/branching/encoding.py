"""A situation as the tables of the branching."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, chain

import numpy as np

from oatcore.model.cost import priced_legs_ahead, stranded_price, track_price
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment, Run, Situation
from oatcore.solvers.branching.tables import MOST_ROUTES, RECORDS, Table, Tables
from oatcore.solvers.choices import Disjunction, OnRoutes, OnTracks, Route, Spacing, disjunctions_of, routes_at
from oatcore.solvers.windows import Windows
from oatcore.timing.separation import separations
from oatcore.timing.waits import binding_waits


class Encoding:
    """The first `binding` cases leave no choice. `heed` is called often, and may end the work with an exception.

    Raises MemoryError if a train has too many routes at one moment.
    """

    def __init__(self, windows: Windows, heed: Callable[[], None]) -> None:
        self.situation = situation = windows.situation
        self.bounds, self.numbers = windows.bounds, {train: number for number, train in enumerate(situation.runs)}
        self._firsts = list(accumulate((len(run.planned) for run in situation.runs.values()), initial=0))
        self._routes: list[list[Route]] = []  # By moment.
        self._rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in RECORDS}
        self._masks: dict[OnTracks | OnRoutes, tuple[int, int]] = {}
        for run in situation.runs.values():
            self._add_run(windows, run)
        self._rows["moments"].append((-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 0))  # Midnight, with one route.
        self._rows["state"].append((0, 0, 0, 0, 1, 0, 0, 0, 0))
        for before, after, gap, _ in binding_waits(situation):
            self._add_rule(Disjunction([()], [[Spacing(before, after, gap)]]))
        self.binding = len(self._rows["cases"])
        for account, link in enumerate((link for link in situation.links if not link.is_turnaround), len(self.numbers)):
            kept = Spacing(link.arrival.entry, link.departure.exit, link.min_s, checks=False)
            self._add_rule(Disjunction([()], [[kept]]), account, situation.weights.missed_connection)
        for rule in chain(_standing(situation), _on_one_rail(situation), disjunctions_of(windows, situation.runs)):
            heed()
            if rule.cases and all(rule.options):
                self._add_rule(rule)

    def tables(self) -> Tables:
        rows = {name: np.array(rows, RECORDS[name]) for name, rows in self._rows.items()}
        return Tables(np.array(self._firsts, np.int64), **rows)

    def add_turn(self, event: Event, track: str, leader: Event | None) -> int:
        """A case that holds only where it is decided: that the event has the track, and comes after the leader."""
        behind = [Spacing(None, event.entry, 0)]
        if leader:
            ends, own = (leader.entry, leader.exit), (event.entry, event.exit)
            behind = [Spacing(ends[end], own[at], seconds) for end, at, seconds in separations(leader, event)]
        self._add_rule(Disjunction([(OnTracks(event, (track,)),)], [behind]))
        return len(self._rows["cases"]) - 1

    def moment(self, moment: Moment | None) -> int:
        return self._firsts[self.numbers[moment[0]]] + moment[1] if moment else self._firsts[-1]

    def mask(self, use: OnTracks | OnRoutes) -> tuple[int, int]:
        """The moment of a use, and its routes there as bits."""
        if use not in self._masks:
            at = self.moment(_moment_of(use))
            used = ((route[1] if isinstance(use, OnTracks) else route) in use[1] for route in self._routes[at])
            self._masks[use] = at, sum(is_used << bit for bit, is_used in enumerate(used))
        return self._masks[use]

    def plan_of(self, state: Table) -> Plan:
        times = state["time"].tolist()
        tracks = [routes[taken][1] for routes, taken in zip(self._routes, state["route"].tolist(), strict=False)]
        spans = list(zip(self.numbers, self._firsts, self._firsts[1:], strict=False))
        return Plan(
            {train: tuple(times[first:end]) for train, first, end in spans},
            {train: tuple(tracks[first : end - 1]) for train, first, end in spans},
        )

    def _add_run(self, windows: Windows, run: Run) -> None:
        situation, rows, first = self.situation, self._rows, self.moment((run.id, 0))
        self._routes.append([("", track) for track in run.events[0].least_s])
        self._routes += [routes_at(situation, event.entry) for event in run.events[1:]]
        self._routes.append([(track, "") for track in run.events[-1].least_s])
        if max(map(len, self._routes[first:])) > MOST_ROUTES:
            raise MemoryError
        legs = {ends: (first + begins, free_s) for begins, ends, free_s in priced_legs_ahead(situation, run)}
        passings = {line.index for line in run.lines if run.runs_through_before(line)}
        for index, event in enumerate([*run.events, None]):
            routes, prices, count = len(rows["routes"]), len(rows["prices"]), len(self._routes[first + index])
            if event:
                self._add_routes(run, event, is_passed=index + 1 in passings)
            else:
                rows["routes"] += [(0, 0, routes, 0, 0, 0, 0)] * count
            rows["prices"] += [price for at, price in self.bounds[run.id].prices if at == index]
            ranges = routes, len(rows["routes"]), prices, len(rows["prices"])
            passing = next((first + at for at in (index, index + 1) if at in passings and index >= run.past), -1)
            losses = (run.restart_s, run.switch_s) if index in passings else (0, 0)
            at_post = bool(event and event.at_block_post and not event.begun)
            leg = *legs.get(index, (-1, 0)), stranded_price(situation, run)
            rows["moments"].append((self.numbers[run.id], *ranges, passing, run.planned[index], *losses, at_post, *leg))
            behind = run.events[max(0, index - 2) : index] if index in passings else ()
            held = max((each.held_until for each in behind if not each.ended), default=0)
            window = windows.soonest[run.id][index], windows.latest[run.id][index]
            rows["state"].append((*window, held, 0, (1 << count) - 1, 0, 0, 0, 0))

    def _add_routes(self, run: Run, event: Event, *, is_passed: bool) -> None:
        """Adds the routes into an event. Those onward from one track are a range, since `routes_at` goes by track."""
        rows, at, kinds = self._rows["routes"], self.moment(event.entry), dict[tuple[str, bool], int]()
        following = list(enumerate(self._routes[at + 1], len(rows) + len(self._routes[at])))
        for before, track in self._routes[at]:
            onward = [number for number, route in following if route[0] == track] or [0, -1]
            is_change = track != event.planned_track
            crosses = bool(event.index) and is_change != (before != run.events[event.index - 1].planned_track)
            kind = kinds.setdefault((track, crosses and is_passed), len(rows))
            least_s, fee = 0 if event.ended else event.least_s[track], track_price(self.situation, event, track)
            rows.append((onward[0], onward[-1] + 1, kind, least_s, crosses, is_change, fee))

    def _add_rule(self, rule: Disjunction, account: int = -1, price: float = 0) -> None:
        rules, cases, options, spacings = (self._rows[name] for name in ("rules", "cases", "options", "spacings"))
        ranges = len(cases), len(cases) + len(rule.cases), len(options), len(options) + len(rule.options)
        for case in rule.cases:
            one, other, *_ = *map(self.mask, case), *[(self.moment(None), 1)] * 2
            cases.append((len(rules), *one, *other))
        for option in rule.options:
            options.append((len(spacings), len(spacings) + len(option)))
            for before, after, seconds, checks in option:
                is_stay = bool(before and after == (before[0], before[1] + 1) and not checks)
                spacings.append((self.moment(before), self.moment(after), seconds, checks, is_stay))
        moments = list(map(_moment_of, rule.cases[0])) or [moment for moment in rule.options[0][0][:2] if moment]
        rules.append((*ranges, self.numbers[moments[0][0]], self.numbers[moments[-1][0]], account, price))


def _moment_of(use: OnTracks | OnRoutes) -> Moment:
    return use.event.entry if isinstance(use, OnTracks) else use.moment


def _standing(situation: Situation) -> Iterator[Disjunction]:
    """A train that should run through a station rolls through it, or else is checked until it leaves."""
    for run in situation.runs.values():
        for station in (run.events[line.index - 1] for line in run.lines if run.runs_through_before(line)):
            alike = defaultdict(list)
            for track, least_s in station.least_s.items():
                alike[station.detour_s(track), least_s <= station.detour_s(track)].append(track)
            stands = [Spacing(station.exit, station.exit, 0)]
            for (detour_s, can_roll), tracks in alike.items():
                rolls = [Spacing(station.exit, station.entry, -detour_s, checks=False)]
                yield Disjunction([(OnTracks(station, tuple(tracks)),)], [rolls, stands] if can_roll else [stands])


def _on_one_rail(situation: Situation) -> Iterator[Disjunction]:
    """The two trains of a layover have no option on different rails."""
    for arrival, departure in situation.layovers.items():
        for track in () if arrival.begun and departure.begun else arrival.least_s:
            others = tuple(other for other in departure.least_s if departure.rail(other) != arrival.rail(track))
            yield Disjunction([(OnTracks(arrival, (track,)), OnTracks(departure, others))], [])
