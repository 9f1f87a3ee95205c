"""The passengers of a district, routed over its timetable and over a plan."""

from oatcore.model.district import District
from oatcore.model.measures import Bus
from oatcore.model.plan import Plan, once_a_plan
from oatcore.model.situation import Situation
from oatcore.passengers.buses import with_buses
from oatcore.passengers.rides import Routed, routed
from oatcore.passengers.travellers import Travellers, travellers_of
from oatcore.passengers.trips import Trip, revised_trips, timetabled_trips
from oatcore.runtime.jobs import keep_latest


def routed_by_timetable(district: District) -> Routed | None:
    """None if the district has neither demand nor loads."""
    travellers = travellers_of(district)
    return routed_as_usual(travellers, district) if travellers else None


@keep_latest(4, key=lambda travellers, _: id(travellers))
def routed_as_usual(travellers: Travellers, district: District) -> Routed:
    """The result holds the travellers, so their id is not reused. Other trains have other travellers."""
    return routed(travellers, timetabled_trips(district))


@once_a_plan
def routed_over(situation: Situation, plan: Plan) -> Routed | None:
    """The whole day's passengers under a plan, with its buses. None if the district has neither demand nor loads."""
    if not (travellers := travellers_of(situation.scenario.district)):
        return None
    bridges = [item for item in situation.scenario.service_changes if isinstance(item, Bus)]
    return with_buses(travellers, revised_trips(situation, plan), bridges)


def revised_day(situation: Situation, plan: Plan) -> list[Trip]:
    """The whole day's passenger trains under a plan, and then its buses."""
    has_buses = any(isinstance(item, Bus) for item in situation.scenario.service_changes)
    found = routed_over(situation, plan) if has_buses else None
    return list(found.trips) if found else revised_trips(situation, plan)
