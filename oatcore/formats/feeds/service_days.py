"""The days on which trains run, and the choice of one."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

import numpy as np

from oatcore.errors import InputError
from oatcore.model.wording import listing

Days = int
"""A set of dates, with one bit for each from FIRST_DAY. A country's timetable has tens of thousands of such sets."""

FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2099, 12, 31)  # The first is a Monday.
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_WEEKS = (LAST_DAY - FIRST_DAY).days // 7 + 1
_MONDAYS = int("0000001" * _WEEKS, 2)


def period(first: date, last: date) -> Days:
    begin, end = (max(first, FIRST_DAY) - FIRST_DAY).days, (min(last, LAST_DAY) - FIRST_DAY).days
    return (1 << end + 1) - (1 << begin) if begin <= end else 0


def weekly(runs: Iterable[bool]) -> Days:
    """The days of some weekdays, given a yes or a no for each from Monday."""
    return sum(_MONDAYS << weekday for weekday, yes in enumerate(runs) if yes)


def from_mask(mask: str, first: date) -> Days:
    """The days of a mask that has a 1 or a 0 for each, from the `first`."""
    days, begin = int(mask[::-1], 2), (first - FIRST_DAY).days
    return (days << begin if begin >= 0 else days >> -begin) & period(FIRST_DAY, LAST_DAY)


def includes(days: Days, day: date, later: int = 0) -> bool:
    """Whether the set has `day`, or the day that is so many `later`."""
    bit = (day - FIRST_DAY).days + later
    return bit >= 0 and bool(days >> bit & 1)


def trains_by_day(trains: Mapping[Days, int]) -> dict[date, int]:
    counts = np.zeros(_WEEKS * 7 + 8, np.int64)
    for days, count in trains.items():
        if days:
            begin = (days & -days).bit_length() - 1
            packed = (days >> begin).to_bytes((days.bit_length() - begin + 7) // 8, "little")
            bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
            counts[begin : begin + len(bits)] += bits.astype(np.int64) * count
    return {FIRST_DAY + timedelta(int(bit)): int(counts[bit]) for bit in np.flatnonzero(counts)}


def spelt(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day}"


def choose_day(days: Mapping[date, int], wanted: date | None) -> tuple[date, list[str]]:
    """The day, and the assumption if it had to be chosen."""
    if not days:
        raise InputError("no train runs on any day")
    span = f"Trains run from {min(days)} to {max(days)}"
    if wanted is None:
        day = max(days, key=lambda day: (days[day], day.weekday() < WEEKDAYS.index("Saturday")))
        return day, [f"No day was chosen, so it is {spelt(day)}, the first with the most trains. {span}."]
    if wanted not in days:
        before, after = [day for day in days if day < wanted], [day for day in days if day > wanted]
        nearest = listing([spelt(day) for day in before[-1:] + after[:1]])
        raise InputError(f"no train runs on {spelt(wanted)}. {span}, and the nearest are on {nearest}")
    return wanted, []


def overnight_note(count: int) -> list[str]:
    if not count:
        return []
    return [f"Yesterday's trains that still run after midnight are not included: the whole timetable has {count:,}."]
