"""Rule 12: a train set that lays over keeps its rail."""

from collections.abc import Iterator

from oatcore.model.checker.breach import Breach, Rule
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation


def broken_layovers(situation: Situation, plan: Plan) -> Iterator[Breach]:
    for arrival, departure in situation.layovers.items():
        track, came, goes = plan.track(arrival), plan.entry(arrival), plan.exit(departure)
        the_set, taken = f"the set of train {arrival.train}", plan.track(departure)
        stands = f"stands on track {track} at {arrival.place.name} from {clock(came)} until {clock(goes)}"
        faults: list[tuple[str, Event]] = []
        if arrival.rail(track) != departure.rail(taken) and not (arrival.begun and departure.begun):
            faults.append((f"train {departure.train} has track {taken}, but {the_set} {stands}", departure))
        if (plan.entry(departure) < came and not departure.begun) or plan.exit(arrival) > goes:
            faults.append((f"train {departure.train} comes or goes before {the_set}, which {stands}", departure))
        for closed in situation.closures_of(arrival, track):
            if came < closed.until and goes > closed.since:
                faults.append((f"{the_set} {stands}, but that is closed from {clock(closed.since)}", departure))
        gap = arrival.place.clearance_s
        for other in situation.events_by_place[arrival.place.id]:
            comes, leaves = plan.stay(other)
            is_near = leaves + gap > came and goes + gap > comes
            is_judged = other.train not in (arrival.train, departure.train) and not (other.begun and arrival.begun)
            if is_near and is_judged and other.rail(plan.track(other)) == arrival.rail(track):
                faults.append((f"train {other.train} comes at {clock(comes)}, but {the_set} {stands}", other))
        for text, other in faults:
            yield Breach(Rule.LAYOVER, text, (arrival, other), max(came, plan.entry(other)))
