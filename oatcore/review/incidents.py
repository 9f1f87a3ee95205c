"""A day's incidents: trains that lost much time near each other. A log shows that they did, and not why."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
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
_NEAR_S = 600


class LoggedLoss(NamedTuple):
    """Time that a train lost between two of its times, which have the indexes `first` and `last`."""

    since: int
    until: int
    train: str
    place: str
    lost_s: int
    first: int
    last: int


class Incident(NamedTuple):
    """Losses that belong together, in order of time."""

    losses: tuple[LoggedLoss, ...]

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
    """A day's incidents, the gravest first. Losses belong together if they touch one station within ten minutes."""
    large = losses[(losses["lost_s"] >= LEAST_LOSS_S) & (losses["first"] >= 0) & (losses["last"] > losses["first"])]
    listed = sorted(LoggedLoss(*row) for row in large[list(LoggedLoss._fields)].itertuples(index=False))
    together, latest = nx.Graph(), dict[str, LoggedLoss]()
    together.add_nodes_from(listed)
    for loss in listed:
        for call in day.district.trains[loss.train].calls[call_number(loss.first) : call_number(loss.last) + 1]:
            if (other := latest.setdefault(call.station, loss)).until + _NEAR_S >= loss.since:
                together.add_edge(other, loss)
            latest[call.station] = max(other, loss, key=lambda each: each.until)
    found = (Incident(tuple(sorted(group))) for group in nx.connected_components(together))
    return sorted(found, key=lambda incident: (-incident.lost_s, incident.since))


def incident_scenario(day: LoggedDay, incident: Incident) -> Scenario:
    """The trains as they were when an incident began. Each loses what it did, just before it was seen late."""
    scenario = situation_at(day.district, day.reports_at(incident.since)).scenario
    traffic, delays = DraftTraffic(scenario), []
    for loss in incident.losses:
        draft = traffic.draft(loss.train)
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
