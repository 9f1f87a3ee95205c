"""When an event can use a track, and for how long: a window for each way round closures and restrictions."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from oatcore.annealer.problem import NEVER
from oatcore.model.situation import ClosedPeriod, Event, Run, Situation


class Window(NamedTuple):
    """A period of entry to a track, from `earliest` to `latest`. `reopened` is the end of the closure before it."""

    earliest: int = 0
    latest: int = NEVER
    duration: int = 0
    leave_by: int = NEVER
    reopened: int = 0


def windows_of(situation: Situation, run: Run, event: Event, track: str) -> list[Window]:
    """The windows of an event on a track. Those of a line also cover passing a block post before it."""
    if not event.restrictions and not situation.closures:
        return [Window(0, NEVER, event.least_s[track])]
    post = run.events[event.index - 1]
    passes = _open_periods(situation.closures_of(post, track) if event.index and post.at_block_post else ())
    stays, windows = _open_periods(situation.closures_of(event, track)), []
    for speed, (opens, closes), (post_opens, post_closes) in product(_speeds(event, track), stays, passes):
        reopened, latest = max(opens, post_opens), min(speed.latest, post_closes)
        windows.append(Window(max(speed.earliest, reopened), latest, speed.duration, closes, reopened))
    return windows


def _open_periods(closures: Sequence[ClosedPeriod]) -> list[tuple[int, int]]:
    periods, opens = [], 0
    for since, until in closures:
        if opens <= since:
            periods.append((opens, since))
        opens = max(opens, until)
    return [*periods, (opens, NEVER)]


def _speeds(event: Event, track: str) -> Iterator[Window]:
    """For each least duration, the longest periods of entry in which it is enough."""
    changes = sorted({0, *(time for row in event.restrictions for time in (row.since, row.until) if time is not None)})
    needed = [event.least_duration(track, time) for time in changes]
    for duration in sorted(set(needed)):
        opens = None
        for time, least in [*zip(changes, needed, strict=True), (NEVER + 1, duration + 1)]:
            if least <= duration and opens is None:
                opens = time
            elif least > duration and opens is not None:
                yield Window(opens, time - 1, duration)
                opens = None
