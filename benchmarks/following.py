"""Recorded days, message by message: how long each takes to its orders, which trains are named, and what is withdrawn.

python -m benchmarks.following DISTRICT FOLDER... [--as-server]

Each FOLDER has one day's messages. With --as-server no decision changes unless it must, as when nobody adopts anything.
"""

import argparse
import time
from bisect import bisect_left
from itertools import groupby
from pathlib import Path

from benchmarks.cases import print_head, print_row
from oatcore import check_plan
from oatcore.analysis.swaps import swaps
from oatcore.annealer import kernel
from oatcore.formats.district.reader import read_district
from oatcore.formats.realtime.recording import moments, recording_in
from oatcore.incident.messages import follow_message
from oatcore.model.district import District
from oatcore.model.plan import timetable_plan
from oatcore.orders.listing import instructions_of
from oatcore.planning.case import Case
from tests.support.obeying import furthest_off_s

LOSS_S, HOUR_S, OBEYED_S = 300, 3600, 120


def sequences(case: Case, *, to_come: bool) -> set[tuple[str, str]]:
    """The pairs of trains that run in another order than the timetable's."""
    found = swaps(case.situation, timetable_plan(case.situation), case.result.plan)
    counted = (swap for swap in found if not (to_come and any(event.begun for event in (*swap.ahead, *swap.behind))))
    return {(swap.ahead[0].train, swap.behind[0].train) for swap in counted}


def withdrawn(before: Case, after: Case) -> int:
    """The changes of sequence, and the stretches on another track, that a plan had ahead and the next lacks."""
    old, new = before.result.plan, after.result.plan
    tracks = {(event.train, event.place.id): new.track(event) for event in after.situation.events()}
    count = len(sequences(before, to_come=True) - sequences(after, to_come=False))
    for run in before.situation.runs.values():
        for is_diverted, stretch in groupby(run.events[run.past :], old.is_diverted):
            count += is_diverted and any(tracks.get((e.train, e.place.id)) != old.track(e) for e in stretch)
    return count


def lost_s(day: Case, train: str, since: int) -> int:
    """The most by which a train's delay grew in the hour after it was said to stop, by the times that it was given."""
    calls = zip(day.scenario.district.trains[train].calls, day.scenario.past[train], strict=False)
    delays = [(seen.arrival, seen.arrival - call.arrival) for call, seen in calls if seen.arrival is not None]
    before = [delay for at, delay in delays if at <= since]
    after = [delay for at, delay in delays if at > since]
    within = [delay for at, delay in delays if since < at < since + HOUR_S] or after[:1]
    return max(within, default=0) - max(0, before[-1] if before else 0)


def play(district: District, folder: Path, *, as_server: bool) -> list[object]:
    followed, seconds, invalid, named, undone, orders, off_s = None, [], 0, {}, [], [], []
    for _, snapshot in moments(recording_in([folder])[0]):
        began = time.perf_counter()
        before, followed = followed, follow_message(district, snapshot, followed, keeps_decisions=as_server)
        case = followed.case
        listed = instructions_of(case.situation, case.result.plan)
        seconds.append(time.perf_counter() - began)
        invalid += bool(check_plan(case.situation, case.result.plan))
        named = {stand.train: stand.since for stand in case.scenario.standing} | named
        orders.append(len(listed))
        off_s += [furthest_off_s(case.situation, case.result.plan, listed)] if listed else []
        undone += [snapshot.taken] * (withdrawn(before.case, case) if before else 0)
    day = followed.whole()
    truly = sum(lost_s(day, train, since) >= LOSS_S for train, since in named.items())
    worst_hour = max((bisect_left(undone, at + HOUR_S) - number for number, at in enumerate(undone)), default=0)
    timing = f"{sum(seconds):.0f}", f"{max(seconds):.1f}"
    obeyed = f"{sum(off <= OBEYED_S for off in off_s)} of {len(off_s)}"
    return [len(seconds), *timing, invalid, len(named), truly, len(undone), worst_hour, max(orders), obeyed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("district", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--as-server", action="store_true")
    arguments = parser.parse_args()
    district = read_district(arguments.district)
    kernel.load()
    columns = "Messages", "Seconds", "Slowest", "Invalid", "Named", "Lost 5 min", "Withdrawn", "In the worst hour"
    print_head("Day", *columns, "Most orders", "Plans with orders that are kept to 2 min")
    for folder in arguments.folders:
        print_row(folder.name, *play(district, folder, as_server=arguments.as_server))


if __name__ == "__main__":
    main()
