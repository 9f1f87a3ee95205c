"""What OAT's plan for a past incident would have saved."""

import threading
from typing import NamedTuple

from oatcore.forecast.plan_forecast import forecast_of
from oatcore.live.reports import LoggedDay
from oatcore.model.cost import final_delays
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule
from oatcore.review.incidents import Incident, incident_scenario, incidents_of
from oatcore.review.punctuality import ends_of, losses_of

_EFFORT, _TIME_LIMIT_S = 0.1, 4
_DELAYED_S = 60


class Saving(NamedTuple):
    """OAT's plan, and the delay at the ends of the runs of the `trains` concerned: as it was, and by its forecast."""

    case: Case
    trains: int
    actual_s: int
    planned_s: int


def saving_of(day: LoggedDay, incident: Incident, stop: threading.Event | None = None) -> Saving:
    """The trains concerned are those that the incident hit and those that the plan delays. Raises NoPlanError.

    What they went on to lose in other incidents is left out, since the plan knows nothing of those.
    """
    case = reschedule(incident_scenario(day, incident), effort=_EFFORT, time_limit=_TIME_LIMIT_S, stop=stop)
    situation, plan, ends = case.situation, case.result.plan, ends_of(day)
    planned, expected = (final_delays(situation, each) for each in (plan, forecast_of(situation, plan).expected))
    for other in incidents_of(day, losses_of(day)):
        for loss in other.losses if other != incident else ():
            if loss.train in ends and loss.until > incident.since:
                ends[loss.train] -= loss.lost_s
    trains = [t for t in planned if t in ends and (t in incident.trains or planned[t] >= _DELAYED_S)]
    return Saving(case, len(trains), int(ends[trains].clip(lower=0).sum()), sum(expected[train] for train in trains))
