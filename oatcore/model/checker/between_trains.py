"""The rules between trains: 5 to 8, and order overrides."""

from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter

from oatcore.model.checker.breach import Breach, Rule
from oatcore.model.clock import clock, exact_duration
from oatcore.model.network import Line, Move, Place
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import at_place


def shared_rails(situation: Situation, plan: Plan) -> Iterator[Breach]:
    rails = defaultdict(list)
    for run in situation.runs.values():
        times = plan.times[run.id]
        for event, track, entry, exit_ in zip(run.events, plan.tracks[run.id], times, times[1:], strict=False):
            rails[event.rail(track)].append((entry, exit_, event))
    for stays in rails.values():
        reach = longest_separation(stays[0][2].place)
        near: list[tuple[int, Event]] = []  # Each with the time from which it hinders nobody.
        for entry, exit_, event in sorted(stays, key=itemgetter(0)):
            near = [stay for stay in near if stay[0] >= entry]
            for _, other in near:
                is_clear = other.train == event.train or may_lead(other, event, plan) or may_lead(event, other, plan)
                if not is_clear and situation.same_set.get(event) is not other:
                    yield _conflict(other, event, plan)
            near.append((max(entry, exit_) + reach, event))


def longest_separation(place: Place) -> int:
    return max(place.clearance_s, place.headway_s) if isinstance(place, Line) else place.clearance_s


def may_lead(first: Event, second: Event, plan: Plan) -> bool:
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
        taken = f"train {first.train} has it until {clock(free)}"
        text = f"train {second.train} enters {where} at {clock(entry)}, but {taken}"
        return Breach(Rule.ONE_AT_A_TIME, text, (first, second), entry)
    if plan.exit(second) < plan.exit(first):
        text = f"train {second.train} overtakes train {first.train} on {where}, before {clock(plan.exit(second))}"
    else:
        gap = plan.exit(second) - plan.exit(first)
        gap = gap if second.begun else min(gap, entry - plan.entry(first))
        text = (
            f"train {second.train} is {exact_duration(gap)} behind train {first.train} on {where}, "
            f"which it enters at {clock(entry)}, but the headway is {exact_duration(headway)}"
        )
    return Breach(Rule.FOLLOWING, text, (first, second), entry)


def move_of(plan: Plan, run: Run, index: int) -> Move:
    return run.move_at(index, *plan.tracks[run.id][index - 1 : index + 1])[1]


def timed_moves(situation: Situation, plan: Plan, station: str) -> list[tuple[int, Move, Event, bool]]:
    """The ways into and out of a station in order of time, each with its stay there and whether it is in the past."""
    moves = [
        (plan.times[run.id][index], move_of(plan, run, index), run.station_at(index), index < run.past)
        for run, index in situation.moves_at(station)
    ]
    return sorted(moves, key=itemgetter(0))


def crossed_routes(situation: Situation, plan: Plan) -> Iterator[Breach]:
    network = situation.network
    for station_id, reach in network.longest_crossing_gap.items():
        made, oldest = timed_moves(situation, plan, station_id), 0
        for count, (time, move, event, past) in enumerate(made):
            while made[oldest][0] + reach < time:
                oldest += 1
            for earlier, other_move, other, other_past in made[oldest:count]:
                needed = network.crossing_gap(station_id, move, other_move)
                if time - earlier < needed and other.train != event.train and not (past and other_past):
                    text = (
                        f"train {event.train}'s way {move.way} at {event.place.name} at {clock(time)} crosses train "
                        f"{other.train}'s way {other_move.way} at {clock(earlier)}: "
                        f"they must be {exact_duration(needed)} apart"
                    )
                    yield Breach(Rule.CROSSING, text, (other, event), time)


def broken_promises(situation: Situation, plan: Plan) -> Iterator[Breach]:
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
