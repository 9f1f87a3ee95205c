"""Seeded incidents on the shipped Norrköping district: what truly happens, and what a planner is told of it."""

import random
from dataclasses import dataclass, replace

from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import USUAL_HORIZON_MIN, Closure, Delay, Disturbance, LateEntry, Scenario, SlowLine
from oatcore.model.situation import Event, Situation

LATE, STANDING, SLOW, TRACK, LINE = "Late trains", "A train stands", "A slow line", "A closed track", "A closed line"
KINDS = LATE, STANDING, SLOW, TRACK, LATE, STANDING, SLOW, TRACK, LATE, LINE  # Seeds take them in turn.

_NOTICE_S = (
    600  # A late train is announced so long before it is due, and the true end of a restriction before it comes.
)
_RECOVERY_MIN = 60
_MEAN_DWELL_LOSS_S, _MEAN_RUNNING_LOSS = 15, 0.03


@dataclass(frozen=True)
class Incident:
    """The `scenario` has the truth, and the horizon that is scored. The `news` is all that is known from each time."""

    seed: int
    kind: str
    scenario: Scenario
    news: dict[int, tuple[Disturbance, ...]]

    def lost_s(self, event: Event) -> float:
        """What a stop or a run takes beyond its least time. It is the same whoever dispatches."""
        mean_s = _MEAN_RUNNING_LOSS * event.usual_s if event.on_line else _MEAN_DWELL_LOSS_S * event.stop
        train = event.train.partition(" from ")[0]
        return mean_s * random.Random(f"{self.seed} {train} {event.place.id}").expovariate(1)


def incident(district: District, seed: int) -> Incident:
    draw, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    start = 60 * draw.randrange(7 * 60, 18 * 60)
    calm = Scenario(f"{kind}, seed {seed}", district, start).settled()
    situation = build_situation(calm)
    if kind == LATE:
        truth = _late_trains(situation, draw)
        due = {item: situation.runs[item.train].planned[0] for item in truth if isinstance(item, LateEntry)}
        times = {item: max(start, time - _NOTICE_S) for item, time in due.items()}
        news = {now: tuple(item for item, time in times.items() if time <= now) for now in times.values()}
        return Incident(seed, kind, replace(calm, disturbances=truth), news)
    if kind == STANDING:
        line = draw.choice([event for event in _coming(situation, 600) if event.on_line])
        truth = (Delay(line.train, line.place.id, draw.randint(15, 35)),)
        return Incident(seed, kind, replace(calm, disturbances=truth, horizon_min=USUAL_HORIZON_MIN + 15), {})
    lines = [event.place for event in _coming(situation, 1800) if event.on_line]  # A busy line is drawn more often.
    line = draw.choice([line for line in lines if kind == SLOW or len(line.tracks) > 1])
    minutes = draw.randint(40, 55) if kind == LINE else draw.randint(30, 60)
    ends, thought = start + 60 * minutes, start + 60 * round(minutes * draw.uniform(0.75, 1.25))
    if kind == SLOW:
        item = SlowLine(line.id, extra_min=draw.randint(4, 12), from_=start, until=ends)
    else:
        item = Closure(line.id, start, ends, (draw.choice(list(line.tracks)),) if kind == TRACK else None)
    news = {start: (replace(item, until=thought),), min(ends, thought) - _NOTICE_S: (item,)}
    return Incident(seed, kind, replace(calm, disturbances=(item,), horizon_min=minutes + _RECOVERY_MIN), news)


def _coming(situation: Situation, within_s: int) -> list[Event]:
    """The stays that are due to begin soon, but not so soon that a train is already on its way in."""
    soon = range(situation.start + 120, situation.start + within_s)
    return [event for event in situation.events() if situation.planned(event.entry) in soon]


def _late_trains(situation: Situation, draw: random.Random) -> tuple[Disturbance, ...]:
    """Up to three trains that enter late, or overstay a stop, in the next half hour."""
    chances = [
        e for e in _coming(situation, 1800) if not e.index or (e.stop and e is not situation.runs[e.train].events[-1])
    ]
    stays = {event.train: event for event in draw.sample(chances, draw.randint(2, 3))}
    return tuple(
        Delay(train, stay.place.id, draw.randint(5, 15)) if stay.stop else LateEntry(train, draw.randint(5, 20))
        for train, stay in stays.items()
    )
