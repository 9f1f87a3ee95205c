"""What cancellations do to the service: the legs that are not run, and the trains that have no train set."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent
from oatcore.model.district import Connection
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import Event, Situation

Join = tuple[Connection, DraftEvent, DraftEvent]


def cancelled_legs(traffic: DraftTraffic, end: int) -> Iterator[float]:
    """The weight of each leg's train. A leg is run if the train, or an extra train with its times, runs all of it."""
    scenario, copies = traffic.scenario, defaultdict(list)
    for extra in (item for item in scenario.disturbances if isinstance(item, ExtraTrain)):
        if traffic.drafts[extra.train].planned == traffic.drafts[extra.like].planned:
            copies[extra.like].append(traffic.drafts[extra.train])
    for draft in (traffic.drafts[train] for train in scenario.district.trains):
        first, *between, last = draft.stays
        if draft.is_run(first) and draft.is_run(last):
            continue
        for leg in pairwise([first, *(stay for stay in between if stay.stop), last]):
            is_due = draft.planned[leg[1].index] > scenario.start and draft.planned[leg[0].index + 1] < end
            if is_due and not any(all(map(runner.is_run, leg)) for runner in (draft, *copies[draft.train.id])):
                yield draft.weight


def require_end_to_start(traffic: DraftTraffic, join: Join) -> None:
    layover, arrival, departure = join
    feeder, onward = traffic.drafts[layover.from_train], traffic.drafts[layover.to_train]
    is_end_to_start = arrival.index == feeder.last and departure.index == onward.starts
    if feeder.is_run(arrival) and onward.is_run(departure) and not is_end_to_start:
        raise InputError(
            f"a layover joins the end of one run to the start of another: train {layover.from_train} must end at "
            f"{arrival.place.name}, and train {layover.to_train} start there. Otherwise make it a turnaround"
        )


def require_one_set_each(situation: Situation) -> None:
    pairs = dict.fromkeys((link.arrival.train, link.departure.train) for link in situation.links if link.is_layover)
    for side, how in enumerate(("hands its set to", "takes the set of")):
        for train, count in Counter(pair[side] for pair in pairs).most_common(1):
            if count > 1:
                raise InputError(f"train {train} {how} {count} trains by layovers: make all but one turnarounds")
    takers = dict(list(pairs))
    for train in set(takers) - set(takers.values()):
        while train in takers:
            train = takers.pop(train)
    if takers:
        raise InputError(f"the layovers of trains {', '.join(takers)} go round in a circle")


def without_set(
    situation: Situation, traffic: DraftTraffic, joins: Sequence[Join], events: Mapping[DraftEvent, Event]
) -> dict[str, str]:
    """The trains that have lost their set and got no other, each with a warning."""
    lost = {train: (draft.stays[draft.starts], "no turnaround brings one") for train, draft in traffic.drafts.items()}
    lost = {train: loss for train, loss in lost.items() if loss[0].index}
    for connection, arrival, departure in joins:
        comes, runs = traffic.drafts[connection.from_train].is_run(arrival), traffic.drafts[connection.to_train].is_run
        if connection.hands_over_set and not comes and runs(departure):
            lost[connection.to_train] = departure, f"train {connection.from_train} no longer gets there"
    turns = {
        (situation.runs[link.arrival.train], situation.runs[link.departure.train])
        for link in situation.links
        if link.is_turnaround and link.departure.index == 0
        if link.arrival is situation.runs[link.arrival.train].events[-1]
    }
    given = {(feeder, onward) for feeder, onward in turns if feeder.train.category == onward.train.category}
    takers = Counter(feeder for feeder, _ in given)
    for feeder, onward in sorted(turns, key=lambda turn: (takers[turn[0]] == 1 and turn in given, turn[0].id)):
        if (feeder, onward) in given and takers[feeder] == 1:
            lost.pop(onward.id, None)
        elif onward.id in lost:
            why = "is also taken by another train" if (feeder, onward) in given else "is of another category"
            lost[onward.id] = lost[onward.id][0], f"the set of train {feeder.id} {why}"
    return {
        train: f"Train {train} has no train set at {stay.place.name}: {why}."
        for train, (stay, why) in lost.items()
        if stay in events and train in situation.runs and not situation.runs[train].events[0].ended
    }
