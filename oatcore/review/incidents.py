"""A day's incidents: trains that lost much time near each other. A log shows that they did, and not why."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from oatcore.live.placing import situation_at
from oatcore.live.reports import LoggedDay
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Delay, Scenario
from oatcore.model.situation import Situation, call_number, is_departure
from oatcore.model.wording import counted

LEAST_LOSS_S = 300
_NEAR_S, _SOON_S = 900, 600  # In running time from where an incident began, and in time after its last loss.


class LoggedLoss(NamedTuple):
    """Time that a train lost between two of its times, which have the indexes `first` and `last`."""

    since: int
    until: int
    train: str
    place: str
    lost_s: int
    first: int
    last: int

    @property
    def due(self) -> int:
        """When the train would have been seen, had it not lost the time."""
        return self.until - self.lost_s


class Incident(NamedTuple):
    """Losses that belong together, in order of time."""

    losses: tuple[LoggedLoss, ...]

    @property
    def began_by(self) -> str:
        return self.losses[0].train

    @property
    def since(self) -> int:
        return self.losses[0].since

    @property
    def until(self) -> int:
        return max(loss.until for loss in self.losses)

    @property
    def lost_s(self) -> int:
        return sum(loss.lost_s for loss in self.losses)

    @property
    def trains(self) -> list[str]:
        return list(dict.fromkeys(loss.train for loss in self.losses))

    @property
    def places(self) -> list[str]:
        """The places of the losses, those where most was lost first."""
        lost = Counter[str]()
        for loss in self.losses:
            lost[loss.place] += loss.lost_s
        return [place for place, _ in lost.most_common()]

    @property
    def title(self) -> str:
        who = f"train {self.trains[0]}" if len(self.trains) == 1 else counted(len(self.trains), "train")
        return f"{clock(self.since // 60 * 60)}, {self.places[0]}: {who} lost {duration(round(self.lost_s, -1))}"


def incidents_of(day: LoggedDay, losses: pd.DataFrame) -> list[Incident]:
    """A day's incidents, the gravest first. A loss belongs to one that is still going on, and that began near it."""
    large = losses[(losses["lost_s"] >= LEAST_LOSS_S) & (losses["first"] >= 0) & (losses["last"] > losses["first"])]
    listed = (LoggedLoss(*row) for row in large[list(LoggedLoss._fields)].itertuples(index=False))
    groups: list[tuple[str, list[LoggedLoss]]] = []
    for loss in sorted(listed, key=lambda loss: (loss.due, loss)):
        calls = day.district.trains[loss.train].calls
        seen = calls[call_number(loss.last)]
        near = {call.station for call in calls if abs(call.arrival - seen.arrival) <= _NEAR_S}
        near.add(calls[max(call_number(loss.first), call_number(loss.last) - 1)].station)
        going_on = (
            group for began, group in groups if began in near and Incident(tuple(group)).until + _SOON_S >= loss.due
        )
        if group := next(going_on, None):
            group.append(loss)
        else:
            groups.append((seen.station, [loss]))
    return sorted((Incident(tuple(group)) for _, group in groups), key=lambda each: (-each.lost_s, each.since))


def incident_scenario(day: LoggedDay, incident: Incident) -> Scenario:
    """The trains as they were when an incident began. The train that began it loses what it did, and no other."""
    scenario = situation_at(day.district, day.reports_at(incident.since)).scenario
    draft, delays = DraftTraffic(scenario).draft(incident.began_by), []
    for loss in (loss for loss in incident.losses if loss.train == incident.began_by):
        is_standing = call_number(loss.first) == call_number(loss.last)
        stay = draft.stays[loss.last - 1 - (is_departure(loss.last) and not is_standing)]
        if not draft.has_ended(stay):
            delays.append(Delay(loss.train, stay.place.id, round(loss.lost_s / 60, 1), draft.visit(stay)))
    return replace(scenario, name=incident.title, disturbances=(*scenario.disturbances, *delays))


def as_run(day: LoggedDay, situation: Situation) -> tuple[Plan, set[tuple[str, int]]]:
    """The day as a plan, with times between the log's filled in, and the events that lie between two actual times."""
    times, seen = dict(timetable_plan(situation).times), set[tuple[str, int]]()
    for run in (run for run in situation.runs.values() if run.id in day.records):
        report, first = day.whole_report(run.id), run.first
        times[run.id] = tuple(report.course(run.train)[first : first + len(run.planned)])
        if report.times:
            seen |= {(run.id, index - first) for index in range(min(report.times), max(report.times))}
    return Plan(times, timetable_plan(situation).tracks), seen
