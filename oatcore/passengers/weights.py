"""What each train counts for, by the passengers that the demand puts on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.passengers.routing import routed_by_timetable
from oatcore.passengers.travellers import Travellers, travellers_of
from oatcore.passengers.trips import Trip
from oatcore.runtime.jobs import keep_latest

_LEAST_FACTOR = 0.1  # A train that is nearly empty still has a crew, and a next run.
_NEAR_S = 3600


class TrainFactors(NamedTuple):
    """A factor for each train that the demand covers. With them, a cost of 1 is so many `passenger_s`."""

    by_train: Mapping[str, float]
    passenger_s: float


def factors_of(district: District) -> TrainFactors | None:
    """None without a demand that has passengers. Loads alone are too rough to overrule the planner's weights."""
    travellers = travellers_of(district) if district.has_demand else None
    return _factors(travellers, district) if travellers else None


@keep_latest(4, key=lambda travellers, _: travellers)
def _factors(travellers: Travellers, district: District) -> TrainFactors:
    """The train of the average passenger counts 1, so that a price such as that of a track change keeps its size."""
    timetabled = routed_by_timetable(district)
    assert timetabled
    trips, boardings, usual = timetabled.trips, timetabled.boardings, Weights()
    # A second's delay is priced at every stop, but each passenger loses it only once.
    priced = np.array([usual.final_delay + usual.stop_delay * (len(trip.stops) - 2) for trip in trips])
    loads = boardings / priced
    typical = float(np.average(loads, weights=boardings)) if boardings.any() else 1
    factors = {
        trip.id: max(_LEAST_FACTOR, round(load / typical, 2))
        for trip, load in zip(trips, loads.tolist(), strict=True)
        if load or _is_covered(trip, travellers)
    }
    return TrainFactors(factors, typical)


def _is_covered(trip: Trip, travellers: Travellers) -> bool:
    """Whether the demand speaks of the train's stations and hours, so that it is empty and not just uncounted."""
    stations = [travellers.stations[stop.station] for stop in trip.stops]
    alike = np.isin(travellers.origin, stations) & np.isin(travellers.destination, stations)
    return bool((alike & (abs(travellers.leaves - trip.stops[0].departure) <= _NEAR_S)).any())


def weighed(scenario: Scenario) -> Scenario:
    """The scenario with its trains' factors taken from the demand, if it has one and wants that."""
    weights = scenario.weights
    if factors := factors_of(scenario.district) if weights.by_demand else None:
        weights = replace(weights, by_load=False, from_demand=factors.by_train)
    elif weights.from_demand:
        weights = replace(weights, from_demand={})
    return scenario if weights == scenario.weights else replace(scenario, weights=weights)
