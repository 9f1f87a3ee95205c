"""Times of the service day, as whole seconds from its start."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from oatcore.errors import InputError
from oatcore.limits import LONGEST_S

DAY_S = 24 * 3600
_SECONDS_MATTER_BELOW_S = 180
TIME_OF_DAY = (
    r"(?:kl\.? ?)?(?P<h>\d{1,6})(?: ?[:h] ?|[.,])(?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
"""The pattern of a time of day, as 16:20, 16:20:30, 16.20, kl. 16.20, 16h20 or 4:20 pm."""


@lru_cache(maxsize=8192)  # A timetable has the same times over and over.
def parse_clock(text: str, latest: int = LONGEST_S) -> int:
    """Every time that OAT reads passes here, once any date or time zone has been taken off it."""
    if not (match := re.fullmatch(TIME_OF_DAY, text.strip().lower(), re.ASCII)):
        raise InputError("expected a time, such as 16:20 or 16:20:30")
    hours = int(match["h"])
    if match["half"]:
        if hours > 12:
            raise InputError("expected an hour up to 12 before AM or PM")
        hours = hours % 12 + 12 * (match["half"] == "p")
    seconds = hours * 3600 + int(match["m"]) * 60 + round(float((match["s"] or "0").replace(",", ".")))
    if seconds > latest:
        raise InputError(f"expected a time no later than {clock(latest)}")
    return seconds


def clock(seconds: int, *, full: bool = False) -> str:
    """HH:MM, with seconds where there are any or `full` asks for them. Hours pass 24."""
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if full or seconds % 60 else text


def duration(seconds: float, rounded: Callable[[float], int] = lambda minutes: math.floor(minutes + 0.5)) -> str:
    """A delay or a cost as a person would say it: "45 s", "1 min 14 s", and from 3 min on "12 min" or "1,344 min".

    A bound stays true if it is `rounded` with `math.ceil` or `math.floor`.
    """
    if abs(seconds) < _SECONDS_MATTER_BELOW_S:
        return exact_duration(seconds)
    return exact_duration(math.copysign(60 * rounded(abs(seconds) / 60), seconds))


def exact_duration(seconds: float) -> str:
    """A duration to the second, as in "8 min 30 s". It is for what a user has typed, and for what a rule demands."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    text = f"{minutes:,} min {rest} s" if minutes and rest else f"{rest} s" if rest else f"{minutes:,} min"
    return f"-{text}" if round(seconds) < 0 else text


def next_whole_minute(time: int) -> int:
    """The first whole minute at or after a time."""
    return -(-time // 60) * 60


def from_minutes(minutes: float) -> int:
    return round(minutes * 60)


def in_minutes(seconds: int) -> float:
    """A short number of minutes that `from_minutes` turns into these seconds again."""
    return round(seconds / 60, 3)
