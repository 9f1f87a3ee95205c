"""What the commands say of the ways to run the service, and of the measures in the one that is taken."""

from oatcore.blockage import passengers
from oatcore.cli.terminal import figure
from oatcore.model.clock import clock
from oatcore.model.wording import counted, describe
from oatcore.planning.case import Case


def print_ways(case: Case) -> None:
    situation = case.situation
    print(f"{case.way}: cost {figure(case.result.cost)}.")
    for way in case.other_ways:
        lost = counted(len(way.situation.cancellations), "train")
        print(f"Not taken: {way.way}: cost {figure(way.result.cost)}, with {lost} cancelled in whole or part.")
    for measure in case.scenario.measures:
        print(f"{describe(measure, situation.network)}.")
    if case.scenario.measures and passengers.has_loads(situation):
        minutes, cut = passengers.passenger_minutes(situation, case.result.plan), passengers.rides_cut(situation)
        print(f"Passenger-minutes lost: {minutes:,}. Rides cut: {cut:,}.", passengers.HOW_ESTIMATED)
        for stretch, hour, _, load, buses in passengers.buses(situation).itertuples(index=False):
            print(f"Buses for {stretch}, in the hour from {clock(hour)}: {buses}, for {load:,} passengers.")
    for station, category, count in passengers.sets_out_of_place(situation).itertuples(index=False):
        print(f"Sets out of place: {abs(count)} {'more' if count > 0 else 'fewer'} {category} at {station}.")
