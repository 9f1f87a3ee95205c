"""A stretch of several sections that is slow or closed. A scenario may have it in pieces, and a planner sees one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from oatcore.analysis.corridors import corridor_between
from oatcore.errors import InputError
from oatcore.model.clock import from_minutes
from oatcore.model.district import District
from oatcore.model.scenario import Closure, Disturbance, SlowLine

T = TypeVar("T")


def whole_stretches(items: Iterable[Disturbance], district: District) -> list[Disturbance]:
    """The disturbances, with the sections of each stretch joined into one."""
    return [joined for joined, _ in with_their_sections(items, district)]


def with_their_sections(
    items: Iterable[Disturbance], district: District
) -> Iterator[tuple[Disturbance, list[Disturbance]]]:
    """Each of `whole_stretches`, with those of the items that it stands for."""
    left = list(items)
    while left:
        joined, count = _longest_stretch(left, district)
        yield joined, left[:count]
        del left[:count]


def sections_of(item: T, district: District) -> list[T | SlowLine | Closure]:
    """A stretch as one disturbance a section. Its minutes are shared by length, to the second."""
    if not (ends := _ends(item)) or any(set(ends) == set(line.id) for line in district.network.lines):
        return [item]
    km = corridor_between(district, *ends).km
    sections = list(pairwise(km))
    if isinstance(item, Closure):
        return [replace(item, place=section) for section in sections]
    assert isinstance(item, SlowLine)
    shares = pairwise(round(_seconds(item) * mark / km[ends[1]]) for mark in km.values())
    return [_slow(item, section, until - since) for section, (since, until) in zip(sections, shares, strict=True)]


def as_one_closure(closure: Closure, district: District) -> Closure:
    """A closure between any two stations as one entry of a scenario.

    That closes the way with the fewest lines. Where the graph draws another, it is left to be split into sections.
    """
    if not (ends := _ends(closure)):
        return closure
    drawn = list(corridor_between(district, *ends).lines)
    return replace(closure, is_stretch=len(drawn) > 1 and drawn == district.network.lines_between(*ends))


def _ends(item: object) -> tuple[str, str] | None:
    if isinstance(item, Closure) and not (isinstance(item.place, str) or item.is_stretch):
        return item.place
    return item.line if isinstance(item, SlowLine) else None


def _seconds(slow: SlowLine) -> int:
    return from_minutes(slow.run_min or slow.extra_min or 0)


def _slow(slow: SlowLine, line: tuple[str, str], seconds: int) -> SlowLine:
    if slow.run_min is None:
        return replace(slow, line=line, extra_min=seconds / 60)
    return replace(slow, line=line, run_min=seconds / 60)


def _longest_stretch(items: list[Disturbance], district: District) -> tuple[Disturbance, int]:
    """The one disturbance that stands for the most of the first items, and how many those are."""
    first = items[0]
    longest, start = (first, 1), _ends(first)
    for count, (before, item) in enumerate(pairwise(items), 2):
        came, ends = _ends(before), _ends(item)
        if not (start and came and ends and came[1] == ends[0]):
            break
        try:
            if isinstance(first, Closure):
                joined: Disturbance = replace(first, place=(start[0], ends[1]))
            else:
                slow = [part for part in items[:count] if isinstance(part, SlowLine)]
                joined = _slow(slow[0], (start[0], ends[1]), sum(map(_seconds, slow)))
            if sections_of(joined, district) == items[:count]:
                longest = joined, count
        except InputError:
            break
    return longest
