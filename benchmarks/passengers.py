"""Passenger-minutes for solved cases on a line with demand: beside the yardstick, and with the demand estimated.

python -m benchmarks.passengers CASE.oat...
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

from oatcore import Case, build_situation, load_case
from oatcore.model.district import District, Train
from oatcore.passengers.routing import revised_day
from oatcore.timetable.demand import timed_counts
from tests.support.passengers import by_the_yardstick, counts_of


def timed_minutes(case: Case, district: District) -> tuple[int, float]:
    """The minutes, and the processor's seconds for them on a copy of the district, of which nothing is cached."""
    fresh = replace(district, trains=dict(district.trains))
    case = replace(case, situation=build_situation(replace(case.scenario, district=fresh)))
    began = time.process_time()
    return case.passenger_minutes or 0, time.process_time() - began


def estimates(district: District) -> dict[str, District]:
    longest = max(district.trains.values(), key=lambda train: len(train.calls))
    along = [call.station for call in longest.calls]

    def direction(train: Train) -> str:
        places = [along.index(call.station) for call in train.calls if call.station in along]
        return "up" if places == sorted(places) else "down"

    counts = {
        "counts by train": timed_counts(counts_of(district, by_train=True), district.trains),
        "by hour and direction": counts_of(district, direction=direction, period_s=3600),
        "by hour": counts_of(district, period_s=3600),
        "by direction": counts_of(district, direction=direction),
        "for the whole day": counts_of(district),
        "loads alone": (),
    }
    return {name: replace(district, demand=(), counts=own) for name, own in counts.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="+")
    for case in map(load_case, parser.parse_args().cases):
        district = case.scenario.district
        trips, began = revised_day(case.situation, case.result.plan), time.process_time()
        theirs, their_s = by_the_yardstick(district, trips)[0], time.process_time() - began
        timed_minutes(case, district)  # The first time loads numba.
        ours, seconds = timed_minutes(case, district)
        print(f"{case.name}, {case.way}: {ours:,} in {seconds:.3f} s. The yardstick: {theirs:,} in {their_s:.1f} s")
        for name, estimated in estimates(district).items():
            minutes, seconds = timed_minutes(case, estimated)
            print(f"  {name}: {minutes:,} ({100 * (minutes / ours - 1):+.1f} %) in {seconds:.3f} s")


if __name__ == "__main__":
    main()
