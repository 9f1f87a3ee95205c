"""The checker. Every plan passes it before anyone sees it.

It states the rules on its own. With the solvers it shares only the situation's `headway_to`, `least_duration`,
`can_move` and `crossing_gap`, which the tests check against the referee.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import islice

from oatcore.limits import MOST_BREACHES
from oatcore.model.clock import clock, duration
from oatcore.model.network import Line, Place
from oatcore.model.plan import Plan, misfit
from oatcore.model.situation import Event, Run, Situation, is_departure
from oatcore.model.wording import at_place


class Rule(StrEnum):
    WHOLE = "Every train has a plan"
    PAST = "The past stands"
    NOT_EARLY = "Not early"
    LEAST_DURATION = "Least durations"
    TRACKS = "Tracks"
    ONE_AT_A_TIME = "One train at a time"
    FOLLOWING = "Following"
    CROSSING = "Crossing routes"
    TURNAROUND = "Turnarounds"
    CLOSURE = "Closures"
    OVERRIDE = "Overrides"


@dataclass(frozen=True)
class Breach:
    """A broken rule: in words, and by whom, where and when."""

    rule: Rule
    text: str
    events: tuple[Event, ...] = field(default=(), repr=False)
    time: int = 0

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"


def check_plan(situation: Situation, plan: Plan) -> list[Breach]:
    """Every broken rule, in order of time. A valid plan has none."""
    if breaches := list(_misshapen(situation, plan)):
        return breaches
    for run in situation.runs.values():
        breaches += _wrong_times(situation, run, plan)
        breaches += _wrong_stays(situation, run, plan)
    # These grow with the square of the trains that are in one place.
    breaches += islice(_shared_rails(situation, plan), MOST_BREACHES)
    breaches += islice(_crossed_routes(situation, plan), MOST_BREACHES)
    breaches += _broken_promises(situation, plan)
    return sorted(breaches, key=lambda breach: breach.time)


def _misshapen(situation: Situation, plan: Plan) -> Iterator[Breach]:
    """Faults that leave the other rules without meaning."""
    for train in (train for train in plan.times if train not in situation.runs):
        if not (run := situation.bygone.get(train)):
            yield Breach(Rule.WHOLE, f"train {train} is not part of the scenario")
        elif (plan.times[train], plan.tracks.get(train)) != (run.earliest, tuple(e.usual_track for e in run.events)):
            yield Breach(Rule.PAST, f"train {train} has finished, and its times and tracks cannot change")
    for run in situation.runs.values():
        if text := misfit(run, plan):
            yield Breach(Rule.WHOLE, text)
            continue
        for event in run.events:
            if plan.track(event) not in event.least_s:
                rule = Rule.PAST if event.begun else Rule.OVERRIDE if event.pinned else Rule.TRACKS
                text = f"train {run.id} may not use track {plan.track(event) or '(none)'} {at_place(event.place)}"
                yield Breach(rule, f"{text}, only {', '.join(event.least_s)}", (event,), plan.entry(event))


def _wrong_times(situation: Situation, run: Run, plan: Plan) -> Iterator[Breach]:
    for index, (time, earliest) in enumerate(zip(plan.times[run.id], run.earliest, strict=True)):
        if time < earliest or (index < run.past and time != earliest):
            event = run.station_at(index)
            text = (
                f"train {run.id} {'leaves' if is_departure(index) else 'reaches'} {event.place.name} at {clock(time)}"
            )
            if index < run.past:
                yield Breach(Rule.PAST, f"{text}, but it did so at {clock(earliest)}", (event,), time)
            else:
                rule = Rule.PAST if time < situation.start else Rule.NOT_EARLY
                yield Breach(rule, f"{text}, but may not before {clock(earliest)}", (event,), time)


def _wrong_stays(situation: Situation, run: Run, plan: Plan) -> Iterator[Breach]:
    for event in run.events:
        if event.ended:
            continue
        entry, exit_, track = plan.entry(event), plan.exit(event), plan.track(event)
        faults = []
        if exit_ - entry < (least := event.least_duration(track, entry)):
            faults.append((Rule.LEAST_DURATION, f"has {duration(exit_ - entry)}", f", but needs {duration(least)}"))
        if event.at_block_post and exit_ != entry and not event.begun:
            faults.append((Rule.LEAST_DURATION, "stands", ", which is a block post"))
        if event.index and not situation.can_move(
            run, event.index, came := plan.tracks[run.id][event.index - 1], track
        ):
            before = at_place(run.events[event.index - 1].place)
            faults.append((Rule.TRACKS, f"has no route from track {came} {before} to track {track}", ""))
        for since, until in situation.closures_of(event, track):
            if entry < until and exit_ > since:
                faults.append(
                    (Rule.CLOSURE, f"uses track {track}", f", closed from {clock(since)} until {clock(until)}")
                )
        for rule, what, why in faults:
            yield Breach(rule, f"train {run.id} {what} {at_place(event.place)} at {clock(entry)}{why}", (event,), entry)


def _shared_rails(situation: Situation, plan: Plan) -> Iterator[Breach]:
    rails = defaultdict(list)
    for event in situation.events():
        rails[event.rail(plan.track(event))].append(event)
    for events in rails.values():
        reach = _longest_separation(events[0].place)
        near: list[Event] = []
        for event in sorted(events, key=plan.entry):
            near = [other for other in near if max(plan.entry(other), plan.exit(other)) + reach >= plan.entry(event)]
            for other in near:
                if other.train != event.train and not (_may_lead(other, event, plan) or _may_lead(event, other, plan)):
                    yield _conflict(other, event, plan)
            near.append(event)


def _longest_separation(place: Place) -> int:
    return max(place.clearance_s, place.headway_s) if isinstance(place, Line) else place.clearance_s


def _may_lead(first: Event, second: Event, plan: Plan) -> bool:
    headway = first.headway_to(second)
    leaves_behind = headway is None or plan.exit(first) + headway <= plan.exit(second)
    if first.begun and second.begun:
        return plan.entry(first) <= plan.entry(second) and (second.ended or leaves_behind)
    if headway is None:
        return plan.exit(first) + first.place.clearance_s <= plan.entry(second)
    return plan.entry(first) + headway <= plan.entry(second) and leaves_behind


def _conflict(first: Event, second: Event, plan: Plan) -> Breach:
    where, entry = f"track {plan.track(second)} {at_place(second.place)}", plan.entry(second)
    if (headway := first.headway_to(second)) is None:
        free = plan.exit(first) + first.place.clearance_s
        text = (
            f"train {second.train} enters {where} at {clock(entry)}, but train {first.train} has it until {clock(free)}"
        )
        return Breach(Rule.ONE_AT_A_TIME, text, (first, second), entry)
    if plan.exit(second) < plan.exit(first):
        text = f"train {second.train} overtakes train {first.train} on {where}, before {clock(plan.exit(second))}"
    else:
        gap = plan.exit(second) - plan.exit(first)
        gap = gap if second.begun else min(gap, entry - plan.entry(first))
        text = (
            f"train {second.train} is {duration(gap)} behind train {first.train} on {where}, "
            f"which it enters at {clock(entry)}, but the headway is {duration(headway)}"
        )
    return Breach(Rule.FOLLOWING, text, (first, second), entry)


def _crossed_routes(situation: Situation, plan: Plan) -> Iterator[Breach]:
    network, moves = situation.network, defaultdict(list)
    for run in situation.runs.values():
        tracks = plan.tracks[run.id]
        for index in range(1, len(run.events)):
            station, move = run.move_at(index, tracks[index - 1], tracks[index])
            if station.id in network.route_conflicts:
                moves[station.id].append((plan.times[run.id][index], move, run.station_at(index), index < run.past))
    for station_id, made in moves.items():
        reach = max(conflict.separation_s for conflict in network.route_conflicts[station_id])
        made.sort(key=lambda entry: entry[0])
        oldest = 0
        for count, (time, move, event, past) in enumerate(made):
            while made[oldest][0] + reach < time:
                oldest += 1
            for earlier, other_move, other, other_past in made[oldest:count]:
                needed = network.crossing_gap(station_id, move, other_move)
                if time - earlier < needed and other.train != event.train and not (past and other_past):
                    text = (
                        f"train {event.train}'s way {move.way} at {event.place.name} at {clock(time)} crosses train "
                        f"{other.train}'s way {other_move.way} at {clock(earlier)}: "
                        f"they must be {duration(needed)} apart"
                    )
                    yield Breach(Rule.CROSSING, text, (other, event), time)


def _broken_promises(situation: Situation, plan: Plan) -> Iterator[Breach]:
    for link in situation.links:
        leaves, ready = plan.exit(link.departure), plan.entry(link.arrival) + link.min_s
        if link.is_turnaround and leaves < ready:
            text = (
                f"train {link.departure.train} leaves {link.departure.place.name} at {clock(leaves)}, "
                f"but its train set from train {link.arrival.train} is not ready until {clock(ready)}"
            )
            yield Breach(Rule.TURNAROUND, text, (link.arrival, link.departure), leaves)
    for first, second in situation.orders:
        if plan.entry(first) >= plan.entry(second):
            text = f"train {first.train} must go before train {second.train} {at_place(first.place)}"
            yield Breach(Rule.OVERRIDE, text, (first, second), plan.entry(second))
