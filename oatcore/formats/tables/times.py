"""The times of one timetable, in whatever spelling. Where one cell could mean two things, the others decide."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Self

from oatcore.errors import InputError
from oatcore.formats.tables.cells import folded
from oatcore.formats.tables.rows import Row
from oatcore.limits import LONGEST_S
from oatcore.model.clock import DAY_S, TIME_OF_DAY, clock, parse_clock

NO_TIME = ("", "-", "–", "—", "|", "--", "--:--", "NaT", "NaN", "NA", "N/A", "NULL", "null", "None")

_DATED = re.compile(
    r"(?:(?:kl\.? ?)?(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ t]|(?P<days>\d\d?) days?,? ))?"
    rf"(?P<time>{TIME_OF_DAY})(?:(?P<zone>z|[-+]\d\d:?\d\d)| ?\(?\+(?P<later>\d)d?\)?)?",
    re.ASCII,
)
_NUMBER = re.compile(r"(\d{1,6})(?:[.,](\d+)(e-0?\d)?)?", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_FIRST_SERIAL_DATE = 20_000
_ZERO_DAYS = ("1899-12-30", "1900-01-00")
_DAY_ONE = datetime.date(1900, 1, 1).toordinal()


class Times:
    """Reads a table's times as seconds of the service day. `notes` says how the doubtful spellings are read.

    The service day is `first_day`, if the times have dates. Times with an offset are all set to the clock of `zone_s`.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        self.notes: dict[str, str] = {}
        self._known: dict[str, int] = {}
        spellings = set(texts) - {""}
        words = {folded(text) for text in spellings}
        numbers = [(int(m[1]), m[2] or "", m[1]) for text in words if (m := _NUMBER.fullmatch(text))]
        self._has_fractions = any(len(part) > 2 and (n < 3 or n > _FIRST_SERIAL_DATE) for n, part, _ in numbers)
        self._has_dots = any(len(part) == 2 and (2 <= n < 100 or digits in ("00", "01")) for n, part, digits in numbers)
        self._has_decimal_hours = sum(part >= "6" and 2 <= n < 100 for n, part, _ in numbers) > len(numbers) / 5
        self._first_serial = min((n for n, part, _ in numbers if part and n > _FIRST_SERIAL_DATE), default=0)
        matches = list(filter(None, map(_DATED.fullmatch, words)))
        dates = [*(match["date"] for match in matches if match["date"]), *filter(_DATE.fullmatch, words)]
        self._days, first = _days(set(dates), are_all_dated=len(dates) == len(spellings))
        first = first or (_DAY_ONE + self._first_serial - 2 if self._first_serial else 0)
        self.first_day = datetime.date.fromordinal(first) if first > _DAY_ONE + 1 else None
        zones = Counter(ahead_s(match["zone"]) for match in matches if match["zone"])
        self.zone_s = max(zones, key=lambda zone: (zones[zone], zone), default=None)
        if len(zones) > 1 and any(self._is_before_the_day(match) for match in matches):
            self.zone_s = max(zones)

    @classmethod
    def of(cls, rows: Iterable[Row], *columns: str) -> Self:
        return cls(row.raw(column) for row in rows for column in columns)

    def parse(self, text: str) -> int:
        if (seconds := self.since_first_day(text)) > LONGEST_S:
            raise InputError(f"expected a time no later than {clock(LONGEST_S)}, counted from the first day")
        return seconds

    def since_first_day(self, text: str) -> int:
        """A time as `parse` gives it but without an upper limit, for a table of many days."""
        if (seconds := self._known.get(text)) is None:
            seconds = self._known[text] = self._seconds(folded(text))
        return seconds

    def _seconds(self, text: str) -> int:
        if ":" not in text and (match := _NUMBER.fullmatch(text)):
            return self._from_number(text, match[1], match[2] or "")
        if not (match := _DATED.fullmatch(f"{text} 00:00" if _DATE.fullmatch(text) else text)):
            raise InputError("expected a time, such as 16:20 or 16:20:30")
        days = int(match["days"] or match["later"] or 0)
        if date := match["date"]:
            if date not in self._days:
                raise InputError("expected a date as YYYY-MM-DD, or a time alone")
            if days := self._days[date]:
                self._note("date", text, f"as {days} {'day' if days == 1 else 'days'} after the first")
        time = parse_clock(match["time"])
        if behind := self._behind_s(match):
            self._note("zone", text, f"by the clock of the other times, as {clock((time + behind) % DAY_S)}")
        return days * DAY_S + time + behind

    def _behind_s(self, match: re.Match[str]) -> int:
        return (self.zone_s or 0) - ahead_s(match["zone"]) if match["zone"] else 0

    def _is_before_the_day(self, match: re.Match[str]) -> bool:
        with suppress(InputError):
            return self._days.get(match["date"], 0) * DAY_S + parse_clock(match["time"]) + self._behind_s(match) < 0
        return False

    def _from_number(self, text: str, digits: str, part: str) -> int:
        units, value = int(digits), float(text.replace(",", "."))
        if self._first_serial and units >= self._first_serial - 1:
            return max(0, round((value - self._first_serial) * DAY_S))
        if "e" in text or (units < 3 and len(digits) == 1):
            if len(part) > 2 or "e" in text or (self._has_fractions and not self._has_dots):
                return round(value * DAY_S)
            if self._has_fractions or not self._has_dots:
                raise InputError("may be hours and minutes, or a spreadsheet's share of a day: write it as HH:MM")
        if not part and len(digits) in (3, 4) and units % 100 < 60 and units < 4800:
            seconds = units // 100 * 3600 + units % 100 * 60
            self._note("digits", text, f"as {clock(seconds)}")
            return seconds
        if units < 100 and part >= "6":
            raise InputError("expected minutes below 60: write it as HH:MM")
        if units < 100 and part and (len(part) > 2 or self._has_decimal_hours):
            raise InputError("may be decimal hours, or hours and minutes: write it as HH:MM")
        if units >= 100 or (len(part) < 2 and not self._has_dots):
            raise InputError("expected a time, such as 16:20 or 16:20:30")
        seconds = units * 3600 + int(part.ljust(2, "0")) * 60
        if len(part) < 2:  # A spreadsheet takes 16.20 for a number, and drops the zero.
            self._note("zero", text, f"as {clock(seconds)}")
        return seconds

    def _note(self, kind: str, text: str, reading: str) -> None:
        self.notes.setdefault(kind, f'The time "{text}" is read {reading}, and others like it in the same way.')


def dates_of(texts: Collection[str]) -> dict[str, datetime.date]:
    """Those of a column's texts that are dates, with or without a time of day."""
    spelt = {text: m[0] for text in set(texts) if (m := re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?![^ T])", text))}
    spelt |= {text: "-".join(m.groups()) for text in set(texts) if (m := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text))}
    spelt |= {text: str(date) for text in set(texts) if (date := _named_or_serial_date(text))}
    days, first = _days(set(spelt.values()), are_all_dated=True)
    return {text: datetime.date.fromordinal(first + days[date]) for text, date in spelt.items() if date in days}


def _named_or_serial_date(text: str) -> datetime.date | None:
    """A date with its month in English, or as a spreadsheet counts days. No list of weekdays looks like 46054."""
    if re.fullmatch(r"4\d{4}", text, re.ASCII):
        return datetime.date.fromordinal(_DAY_ONE + int(text) - 2)
    for form in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%d%b%Y"):
        with suppress(ValueError):
            return datetime.datetime.strptime(re.sub(r"[-,. ]+", " ", text), form).date()
    return None


def ahead_s(zone: str) -> int:
    """The seconds by which a zone such as +02:00, -0330 or Z is ahead of UTC."""
    return 0 if zone in ("z", "Z") else int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)


def _days(dates: set[str], *, are_all_dated: bool) -> tuple[dict[str, int], int]:
    """Each date's days after the first, and the first's ordinal. 01/02/2024 is read so that the timetable is short."""
    readings = []
    for order in ("ymd", "dmy", "mdy"):
        days = {}
        for date in dates:
            parts = dict(zip("ymd" if date[:4].isdecimal() else order, map(int, re.split("[-/.]", date)), strict=True))
            with suppress(ValueError):
                year, month, day = (1899, 12, 31) if date in _ZERO_DAYS else (parts[part] for part in "ymd")
                days[date] = datetime.date(year + 2000 if year < 100 else year, month, day).toordinal()
        first = min(days.values(), default=0)
        if first == _DAY_ONE and not are_all_dated:  # A spreadsheet shows 24:10 as 00:10 on its day one.
            first -= 1
        readings.append(({date: day - first for date, day in days.items()}, first))
    return min(readings, key=lambda reading: (-len(reading[0]), max(reading[0].values(), default=0)))
