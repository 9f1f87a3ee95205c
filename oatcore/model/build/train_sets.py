"""How train sets go from one run to the next, and which trains are left without one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent, TrainDraft
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.situation import Event, Situation


class Join(NamedTuple):
    connection: Connection
    feeder: TrainDraft
    arrival: DraftEvent
    onward: TrainDraft
    departure: DraftEvent


def require_end_to_start(join: Join) -> None:
    layover, feeder, arrival, onward, departure = join
    is_end_to_start = arrival.index == feeder.last and departure.index == onward.starts
    both_run = feeder.is_run(arrival) and onward.is_run(departure)
    if layover.kind is ConnectionKind.LAYOVER and both_run and not is_end_to_start:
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
    shortened = (draft for draft in traffic.drafts.values() if draft.starts)
    lost = {draft.id: (draft.stays[draft.starts], "no turnaround brings one") for draft in shortened}
    for connection, feeder_draft, arrival, onward_draft, departure in joins:
        if connection.hands_over_set and not feeder_draft.is_run(arrival) and onward_draft.is_run(departure):
            lost[onward_draft.id] = departure, f"train {connection.from_train} no longer gets there"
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
        train: f"Train {situation.number(train)} has no train set at {stay.place.name}: {why}."
        for train, (stay, why) in lost.items()
        if stay in events and train in situation.runs and not situation.runs[train].events[0].ended
    }
