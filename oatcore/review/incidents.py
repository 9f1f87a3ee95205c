"""A day's incidents: trains that lost much time near each other. A log shows that they did, and not why."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import pandas as pd

from oatcore.live.placing import situation_at
from oatcore.live.positions import Timetable, still_ahead, visit_of
from oatcore.live.reports import LoggedDay
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Delay
from oatcore.model.situation import Situation, arrival_index, call_number, is_departure
from oatcore.model.wording import counted

LEAST_LOSS_S = 300
_NEAR_S = 600


class Loss(NamedTuple):
    """From the train's time with the index `first` to that with `last`."""

    since: int
    until: int
    train: str
    place: str
    lost_s: int
    first: int
    last: int


class Incident(NamedTuple):
    """Its losses are in order of time."""

    losses: tuple[Loss, ...]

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
        """Those where most was lost come first."""
        lost = Counter[str]()
        for loss in self.losses:
            lost[loss.place] += loss.lost_s
        return [place for place, _ in lost.most_common()]

    @property
    def title(self) -> str:
        who = f"train {self.trains[0]}" if len(self.trains) == 1 else counted(len(self.trains), "train")
        return f"{clock(self.since // 60 * 60)}, {self.places[0]}: {who} lost {duration(round(self.lost_s, -1))}"


def incidents_of(day: LoggedDay, losses: pd.DataFrame) -> list[Incident]:
    """The gravest first. Losses belong together if they touch one station, within ten minutes of each other."""
    large = losses[(losses["lost_s"] >= LEAST_LOSS_S) & (losses["first"] >= 0) & (losses["last"] > losses["first"])]
    listed = sorted(Loss(*row) for row in large[list(Loss._fields)].itertuples(index=False))
    together, latest = nx.Graph(), dict[str, Loss]()
    together.add_nodes_from(listed)
    for loss in listed:
        for call in day.district.trains[loss.train].calls[call_number(loss.first) : call_number(loss.last) + 1]:
            if (other := latest.setdefault(call.station, loss)).until + _NEAR_S >= loss.since:
                together.add_edge(other, loss)
            latest[call.station] = max(other, loss, key=lambda each: each.until)
    found = (Incident(tuple(sorted(group))) for group in nx.connected_components(together))
    return sorted(found, key=lambda incident: (-incident.lost_s, incident.since))


def incident_situation(day: LoggedDay, incident: Incident) -> Situation:
    """The trains as they were when it began. Each loses what it did, on the last line before it was seen late."""
    scenario = situation_at(day.district, day.reports_at(incident.since)).scenario
    drafts, delays = Timetable(scenario).drafts, []
    for loss in incident.losses:
        draft = drafts[loss.train]
        is_standing = call_number(loss.first) == call_number(loss.last)
        stay = draft.stays[loss.last - 1 - (is_departure(loss.last) and not is_standing)]
        visit = sum(other.place is stay.place for other in draft.stays[: stay.index + 1])
        delays.append(
            Delay(loss.train, stay.place.id, round(loss.lost_s / 60, 1), visit_of(draft.train, stay.place, visit))
        )
    horizon_min = max(scenario.horizon_min, (incident.until - incident.since) // 60 + 30)
    scenario = replace(scenario, name=incident.title, horizon_min=horizon_min)
    return build_situation(replace(scenario, disturbances=(*scenario.disturbances, *still_ahead(scenario, delays))))


def as_run(day: LoggedDay, situation: Situation) -> tuple[Plan, set[tuple[str, int]]]:
    """The day as a plan, with times between the log's filled in, and the events that lie between two actual times."""
    times, seen = dict(timetable_plan(situation).times), set[tuple[str, int]]()
    for run in (run for run in situation.runs.values() if run.id in day.records):
        report = day.whole_report(run.id)
        first = arrival_index(run.train.call_at(str(run.events[0].place.id), run.planned[0]) or 0)
        times[run.id] = tuple(report.course(run.train)[first : first + len(run.planned)])
        if report.times:
            seen |= {(run.id, index - first) for index in range(min(report.times), max(report.times))}
    return Plan(times, timetable_plan(situation).tracks), seen
