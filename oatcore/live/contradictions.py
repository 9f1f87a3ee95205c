"""Which of a train's reported times to disbelieve, where they run backwards."""

from collections.abc import Sequence
from itertools import accumulate
from statistics import median_low

_ROUNDING_S = 60
_PLANNED_CREDIT = 0.1  # A system that knows nothing often repeats the planned time.
_ODD_S = 1800


def backwards(planned: Sequence[int], times: Sequence[int]) -> set[int]:
    """The places of the times to leave out, so that the most credible ones remain and are in order."""
    if all(time >= latest - _ROUNDING_S for time, latest in zip(times, accumulate(times, max), strict=True)):
        return set()
    delays = [time - due for due, time in zip(planned, times, strict=True)]
    usual_s, credits, before = median_low(delays), list[float](), list[int | None]()
    for time, delay_s in zip(times, delays, strict=True):
        fitting = (n for n in range(len(credits)) if times[n] - _ROUNDING_S <= time)
        before.append(best := max(fitting, key=credits.__getitem__, default=None))
        own = 1 / (1 + ((delay_s - usual_s) / _ODD_S) ** 2) if delay_s else _PLANNED_CREDIT
        credits.append(own + (0 if best is None else credits[best]))
    wrong = set(range(len(times)))
    kept: int | None = credits.index(max(credits))
    while kept is not None:
        wrong.remove(kept)
        kept = before[kept]
    for place in range(1, len(times)):  # Where one planned time was only repeated, so are those that follow it.
        if place - 1 in wrong and delays[place - 1] == delays[place] == 0:
            wrong.add(place)
    return wrong
