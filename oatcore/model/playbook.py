"""What a district keeps of its playbook: which trains each page cuts short, and where."""

from typing import NamedTuple


class Gap(NamedTuple):
    """A train does not run from one of its stations to a later one."""

    train: str
    since: str
    until: str


class Page(NamedTuple):
    """The plan for the closure of a stretch. `via` is "" unless a shorter way joins its ends too.

    `timetable` is a digest of the trains that it was made for.
    """

    title: str
    origin: str
    destination: str
    via: str
    closes_all: bool
    at: int
    minutes: int
    timetable: str
    gaps: tuple[Gap, ...] = ()
