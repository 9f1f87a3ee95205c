"""Correcting a district's least times where the trains have shown them wrong."""

from dataclasses import replace
from itertools import pairwise

from oatcore.forecast.points import Usual, legs_of, points_of
from oatcore.live.reports import planned_times
from oatcore.model.district import Connection, District, Train
from oatcore.model.learned import ANY_TRAIN, Learned

_FEWEST_RUNS = 20
_WRONG_S, _WRONG_SHARE = 15, 0.05
_QUICKEST_TURN_S = 60


def with_least_times(district: District, learned: Learned) -> District:
    """Each least time that is clearly wrong becomes what the quickest quarter took, but no more than is planned."""
    usual, turns = Usual(learned.usual_times), {row.station: row.quick_s for row in learned.usual_turns}

    def turned(link: Connection) -> Connection:
        quick_s = turns.get(link.station, link.min_s)
        return (
            replace(link, min_s=quick_s) if link.hands_over_set and _QUICKEST_TURN_S <= quick_s < link.min_s else link
        )

    trains = {key: _corrected(train, usual) for key, train in district.trains.items()}
    return replace(district, trains=trains, connections=tuple(map(turned, district.connections)), learned=learned)


def _corrected(train: Train, usual: Usual) -> Train:
    least = [seconds or 0 for call in train.calls for seconds in (call.min_dwell_s, call.min_run_s)]
    planned = [until - since for since, until in pairwise(planned_times(train))]
    for (before, _), (point, leg) in pairwise(legs_of(points_of([train]), usual.reported)):
        row, parts = usual.of(ANY_TRAIN, leg), range(before.moment, point.moment)
        if not row or row.runs < _FEWEST_RUNS or row.planned_s != leg.planned_s:
            continue
        # Anything under half the planned time is a slip in the records, unless it is a stop.
        shown_s = min(max(row.quick_s, leg.planned_s // 2 if leg.previous != leg.station else 0), leg.planned_s)
        least_s = sum(least[part] for part in parts)
        if abs(shown_s - least_s) > max(_WRONG_S, _WRONG_SHARE * least_s):
            for part in parts:
                if shown_s < least_s:
                    least[part] = -(-least[part] * shown_s // least_s)
                else:
                    least[part] += (planned[part] - least[part]) * (shown_s - least_s) // (leg.planned_s - least_s)
    calls = (
        replace(call, min_dwell_s=dwell_s, min_run_s=call.min_run_s and run_s)
        for call, dwell_s, run_s in zip(train.calls, least[::2], least[1::2], strict=True)
    )
    return replace(train, calls=tuple(calls))
