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
        return _with_slow_approaches(run, event, [Window(0, NEVER, event.least_s[track])])
    post = run.events[event.index - 1]
    passes = _open_periods(situation.closures_of(post, track) if event.index and post.at_block_post else ())
    stays, windows = _open_periods(situation.closures_of(event, track)), []
    for speed, (opens, closes), (post_opens, post_closes) in product(_speeds(event, track), stays, passes):
        reopened, latest = max(opens, post_opens), min(speed.latest, post_closes)
        windows.append(Window(max(speed.earliest, reopened), latest, speed.duration, closes, reopened))
    return _with_slow_approaches(run, event, windows)


def restriction_ends(run: Run, station: Event) -> set[int]:
    """When the restrictions end on the line after a station at which standing would cost the train a restart."""
    if not (station.through and run.restart_s and station.index < run.final_arrival):
        return set()
    return {row.until for row in run.events[station.index + 1].restrictions if row.until is not None}


def _with_slow_approaches(run: Run, event: Event, windows: list[Window]) -> list[Window]:
    """A train may also come so late that it runs through just as a restriction ahead ends."""
    return windows + [
        window._replace(earliest=until - window.duration)
        for until in sorted(restriction_ends(run, event))
        for window in windows
        if max(window.earliest, run.earliest[event.index]) < until - window.duration <= window.latest
    ]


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
