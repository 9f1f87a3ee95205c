"""Why a part of a feed or a log is not used."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from oatcore.errors import Caution
from oatcore.timetable.wording import some

REASONS = {
    "unknown_trip": "Trips that the district does not have are not planned",
    "other_day": "Trips of another service day are not planned",
    "ambiguous_trip": "Updates that do not say which of several runs they mean are not used",
    "other_start": "Cancellations with another start time than the trip's are not used",
    "bad_extra_trip": "Extra trips without a name or a start time of their own are not planned",
    "superseded": "Updates that a later one for the same trip replaces are not used",
    "unknown_stop": "Updates for stops that the trip does not have are not used",
    "unknown_platform": "Assigned stops that are no platform of the station are not used",
    "wild_time": "Times that are many hours off the timetable are not used",
    "backwards_time": "Times that run backwards are not used",
    "after_now": "Times that had not happened by the chosen moment are not used",
    "no_trip": "Vehicles that are on no trip are not used",
    "bad_position": "Positions that are missing, or not on earth, are not used",
    "stale_position": "Positions that are over 5 min old are not used",
    "inactive_alert": "Alerts that are not active now are not acted on",
    "other_alert": "Alerts that cancel no trip or stop of the district are not acted on",
    "repeated_row": "Rows that disagree with a later one for the same event are not used",
    "deleted_row": "Rows that are marked as deleted are not read",
    "not_a_train": "Rows for buses and taxis are not read",
    "no_planned_time": "Rows without a planned time are not read",
    "cancelled_time": "Actual times of cancelled calls that only repeat the planned ones are not used",
    "unknown_train": "Reported, but not in the district's timetable, and so not planned",
    "unknown_call": "Reports that fit no call of the timetable are not used",
}
_GRAVE = {"wild_time", "backwards_time", "repeated_row", "other_start", "unknown_call"}

Unused = tuple[str, str]
"""One of the REASONS, and the trip, train or alert that it concerns."""


def counts_of(unused: Iterable[Unused]) -> Counter[str]:
    return Counter(reason for reason, _ in unused)


def notes_on(unused: Iterable[Unused]) -> Iterator[str]:
    """A note for each reason, with its count. It is a warning where the source contradicts itself."""
    names = defaultdict(list)
    for reason, name in unused:
        names[reason].append(name)
    for reason, own in names.items():
        note = f"{REASONS[reason]} ({len(own):,}): {some(list(dict.fromkeys(own)))}."
        yield Caution(note) if reason in _GRAVE else note
