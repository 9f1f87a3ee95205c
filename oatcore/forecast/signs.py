"""The signs from which a train's delay at a later point is forecast. Learning and forecasting read them alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oatcore.forecast.points import Points

Floats = NDArray[np.float64]

SIGNS = (
    *("delay", "delay_beyond_usual", "slip", "long_slip", "is_still", "has_started", "until_next", "hour"),
    *("ahead", "points_ahead", "usual_here", "usual_there", "drift", "plain_change"),
    *("today_here", "today_there", "today_on_the_way", "lately_there", "lately_on_the_way"),
    *("others_mean", "others_worst", "others_worst_slip"),
)

_REMEMBERED_S = 3600  # A follower keeps a train's past for so long after its end.
# How fast what other trains did is forgotten, and the most that one of them counts: for small things, and for trouble.
_TODAY, _LATELY = (3600, 120), (900, 1200)


class Anchor(NamedTuple):
    """The point, by its place, at which a train's delay is last known or told, and how that delay has been changing."""

    place: int
    delay_s: float
    slip_s: float = 0
    long_slip_s: float = 0
    is_still: bool = False


class Questions(NamedTuple):
    """The `places` of the points after the anchors, a row of SIGNS for each, and its delay by the plain rule.

    That rule has a train lose what late trains usually do, but be no earlier than is usual.
    """

    places: NDArray[np.int_]
    signs: Floats
    plain_s: Floats


def questions_at(points: Points, now: int, delays: Floats, anchors: Sequence[Anchor]) -> Questions:
    """`delays` has the delay at each point, or NaN. Only those that have happened by `now` are looked at."""
    told = np.array(anchors, float).reshape(-1, len(Anchor._fields))
    start = told[:, 0].astype(int)
    counts = np.append(points.starts[1:], len(delays))[points.train_number[start]] - start - 1
    here, (_, delay, slip, long_slip, is_still) = start.repeat(counts), told.repeat(counts, axis=0).T
    steps = np.arange(len(here)) - (np.cumsum(counts) - counts).repeat(counts) + 1
    there, usual = here + steps, points.usual_s
    drift = points.drift_s[there] - points.drift_s[here]
    plain = np.maximum(usual[there], delay + drift)
    (level, gain), (late_level, late_gain) = (_of_others(points, now, delays, *kind) for kind in (_TODAY, _LATELY))
    running = told[~points.is_first[start]]
    others = (running[:, 1].mean(), running[:, 1].max(), running[:, 3].max()) if len(running) else (0, 0, 0)
    signs = (
        *(delay, delay - usual[here], slip, long_slip, is_still, ~points.is_first[here]),
        *(points.planned[here] + delay - now, now // 3600),
        *(points.planned[there] - points.planned[here], steps, usual[here], usual[there], drift, plain - delay),
        *(level[here], level[there], gain[there] - gain[here], late_level[there], late_gain[there] - late_gain[here]),
        *others,
    )
    return Questions(there, np.rint(np.column_stack(np.broadcast_arrays(*signs))), plain)


def _of_others(points: Points, now: int, delays: Floats, half_life_s: int, most_s: int) -> tuple[Floats, Floats]:
    """By point, how much later than usual trains have been there today, and the sum of what they lost up to there."""
    times = points.planned + delays
    is_past = times <= now
    last_seen = np.maximum.reduceat(np.where(is_past, times, -np.inf), points.starts)[points.train_number]
    counts = is_past & (last_seen >= now - _REMEMBERED_S)
    weights = np.where(counts, 0.5 ** (np.where(counts, now - times, 0) / half_life_s), 0)
    beyond = np.where(counts, delays - points.usual_s, np.nan)
    lost = np.where(points.is_first, np.nan, beyond - np.roll(beyond, 1))

    def mean_by_place(values: Floats) -> Floats:
        known = weights * ~np.isnan(values)
        sums = np.bincount(points.place, known * np.nan_to_num(values).clip(-most_s, most_s))
        means: Floats = sums / (np.bincount(points.place, known) + 0.5)  # Little evidence counts for less.
        return means.take(points.place)

    return mean_by_place(beyond), np.cumsum(mean_by_place(lost))
