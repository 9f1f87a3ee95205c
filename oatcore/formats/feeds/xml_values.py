"""Values in XML Schema's spelling, and the attributes of an element that have them."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar
from xml.etree.ElementTree import Element

from oatcore.errors import InputError
from oatcore.formats.files.validation import as_date
from oatcore.formats.tables.cells import is_sheet_error
from oatcore.formats.tables.times import ahead_s
from oatcore.limits import LONGEST_S
from oatcore.model.clock import DAY_S, parse_clock

T = TypeVar("T")

_ZONE = r"(Z|[+-]\d\d:\d\d)?"
_ZONED = re.compile(rf"(.*?){_ZONE}", re.ASCII | re.DOTALL)
_DATE = re.compile(rf"(\d{{4}}-\d\d-\d\d)(?:T[\d:.]+)?{_ZONE}", re.ASCII)
_AMOUNT = r"(\d{1,9}(?:\.\d*)?|\.\d+)"
_DURATION = re.compile(
    rf"P(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?", re.ASCII
)
_MOST_DAYS = 30


def attribute(element: Element | None, name: str, parse: Callable[[str], T]) -> T | None:
    if element is None or not (text := element.get(name, "").strip()):
        return None
    try:
        return parse(text)
    except InputError as error:
        raise error.within(f'<{element.tag}> {name}="{text[:60]}"') from None


def words(element: Element | None, *names: str) -> str:
    """The text of the first of these attributes that has any. A spreadsheet's error, such as #N/A, is no text."""
    texts = (" ".join(element.get(name, "").split()) for name in names if element is not None)
    return next((text for text in texts if text and not is_sheet_error(text)), "")


def by_id(root: Element, path: str) -> dict[str, Element]:
    return {words(element, "id"): element for element in root.iterfind(path)}


def reference_to(known: Mapping[str, T], what: str) -> Callable[[str], T]:
    def parse(text: str) -> T:
        if text not in known:
            raise InputError(f"the file has no such {what}")
        return known[text]

    return parse


def in_sequence(elements: list[Element]) -> list[Element]:
    return sorted(elements, key=lambda element: attribute(element, "sequence", decimal) or 0)


def is_true(element: Element | None, name: str) -> bool:
    return words(element, name) in ("true", "1")


def zone_of(text: str) -> int | None:
    """A time's seconds ahead of UTC, if it says."""
    return ahead_s(match[2]) if (match := _ZONED.fullmatch(text)) and match[2] else None


def time_of_day(text: str, zone: int) -> int:
    """A time in seconds, by the clock of `zone` if the text names another."""
    ahead = 0 if (own := zone_of(text)) is None else own - zone
    return parse_clock(_ZONED.sub(r"\1", text)) - ahead


def calendar_date(text: str) -> date:
    match = _DATE.fullmatch(text)
    return as_date(match[1] if match else "")


def duration_s(text: str) -> int:
    if match := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        if (total := days * DAY_S + hours * 3600 + minutes * 60 + seconds) <= LONGEST_S:
            return round(total)
    raise InputError("expected a duration, such as PT1M30S")


def decimal(text: str) -> float:
    if not re.fullmatch(rf"[+-]?{_AMOUNT}", text, re.ASCII):
        raise InputError("expected a number")
    return float(text)


def day_count(text: str) -> int:
    if not (days := decimal(text)).is_integer() or abs(days) > _MOST_DAYS:
        raise InputError(f"expected a whole number of days, at most {_MOST_DAYS}")
    return int(days)


def bits(text: str) -> str:
    if set(text) - {"0", "1"}:
        raise InputError("expected a 1 or a 0 for each day")
    return text
