"""When a train can use a track that is closed or slow for a period."""

from collections.abc import Iterator, Sequence

from oatcore.model.situation import ClosedPeriod, Event


def reopening(closures: Sequence[ClosedPeriod], entry: int, exit_: int) -> int | None:
    """The end of a closure that a stay would run into. None if the track is open throughout."""
    return next((period.until for period in closures if period.overlaps(entry, exit_)), None)


def entries_to_try(event: Event, ready: int, closures: Sequence[ClosedPeriod] = ()) -> list[int]:
    """The entries worth trying: when the train is ready, and as each closure or restriction ends."""
    ends = [*(slow.until for slow in event.restrictions), *(period.until for period in closures)]
    return [ready, *(end for end in ends if end is not None and end > ready)]


def open_stays(
    event: Event, track: str, ready: int, closures: Sequence[ClosedPeriod] = (), not_out_before: int = 0
) -> Iterator[tuple[int, int]]:
    """Entries and exits that keep out of the closures. The soonest entry and the soonest exit are among them."""
    for entry in entries_to_try(event, ready, closures):
        exit_ = max(not_out_before, entry + event.least_duration(track, entry))
        if reopening(closures, entry, exit_) is None:
            yield entry, exit_
