"""The measure by which ways to run the service are ranked. It is in the units of a plan's cost."""

import math
from dataclasses import replace

from oatcore.blockage.decisions import turning_stations
from oatcore.model.cost import plan_cost, track_changes, track_price
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.passengers.routing import routed_over
from oatcore.passengers.weights import factors_of
from oatcore.result import MIN_GAIN_S

MEASURE_PRICE = MIN_GAIN_S  # Each has to be given and announced, so it must gain what any change of orders must.
STATION_PRICE = 5 * MEASURE_PRICE  # Each station that turns trains needs staff, and makes the service harder to tell.


def passenger_price(situation: Situation) -> float:
    """What a second lost by one passenger costs. It is 0 unless the trains' weights come from the demand."""
    factors = factors_of(situation.scenario.district) if situation.weights.from_demand else None
    return 1 / factors.passenger_s if factors else 0


def harm_of(situation: Situation, plan: Plan) -> float:
    """What the passengers lose, with the cost of freight, of track changes and of measures. Without demand, the cost.

    Any train that the demand does not cover counts as freight does.
    """
    if not (price := passenger_price(situation)) or not (routed := routed_over(situation, plan)):
        return plan_cost(situation, plan)
    counted = situation.weights.from_demand
    others = situation.only([run.id for run in situation.runs.values() if run.serves not in counted])
    legs = tuple(leg for leg in situation.cancelled_legs if leg.train not in counted)
    changes = (event for event in track_changes(situation, plan) if event.train not in others.runs)
    return (
        price * 60 * routed.minutes_lost
        + plan_cost(replace(others, cancelled_legs=legs), plan)
        + math.fsum(track_price(situation, event, plan.track(event)) for event in changes)
        + MEASURE_PRICE * len(situation.scenario.measures)
        + STATION_PRICE * len(turning_stations(situation.scenario, situation.scenario.measures))
    )
