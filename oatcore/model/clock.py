"""Times of the service day, as whole seconds from its start."""

import re

from oatcore.errors import InputError
from oatcore.limits import LONGEST_S

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def parse_clock(text: str, latest: int = LONGEST_S) -> int:
    if not (match := _CLOCK.fullmatch(text.strip())):
        raise InputError("expected a time, as HH:MM or HH:MM:SS")
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
    if seconds > latest:
        raise InputError(f"expected a time no later than {clock(latest)}")
    return seconds


def clock(seconds: int, *, full: bool = False) -> str:
    """HH:MM, with seconds where there are any or `full` asks for them. Hours pass 24."""
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if full or seconds % 60 else text


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    text = f"{minutes} min {rest} s" if minutes and rest else f"{rest} s" if rest else f"{minutes} min"
    return f"-{text}" if round(seconds) < 0 else text


def minutes(seconds: float) -> str:
    """As "12.5 min" or "12 min"."""
    return f"{seconds / 60:z,.1f}".removesuffix(".0") + " min"


def from_minutes(minutes: float) -> int:
    return round(minutes * 60)
