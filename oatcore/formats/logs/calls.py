"""A row of a log with its own columns, as a row of OAT's own: with local times, and flags as yes or no."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from fnmatch import fnmatchcase
from functools import lru_cache

from oatcore.errors import InputError
from oatcore.formats.district.log_table import means_yes
from oatcore.formats.logs.columns import Columns, Meaning
from oatcore.formats.tables.cells import folded, signed
from oatcore.formats.tables.csv_text import unmarked
from oatcore.formats.tables.names import loosely
from oatcore.formats.tables.schema import LOG
from oatcore.formats.tables.times import NO_TIME, dates_of
from oatcore.limits import LONGEST_MIN, LONGEST_S
from oatcore.model.clock import DAY_S, TIME_OF_DAY, clock, parse_clock

Cells = Sequence[str]

_FLAGS = "stop", "cancelled", "cancelled_arrival", "cancelled_departure"
_EVENTS = (
    ("arrival", "actual_arrival", "arrival_"),
    ("departure", "actual_departure", "departure_"),
    ("planned", "actual", ""),
)
_UNITS = ("min", 60, signed(LONGEST_MIN)), ("s", 1, signed(LONGEST_S))
_MOMENT = re.compile(r"(.{6,20}?)[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?", re.ASCII)
_SERIES = 100_000  # A train that stands in for another has that one's number, with a digit or two before it.


class Calls:
    """Reads the rows of one file, whose columns are at these `places`."""

    def __init__(self, columns: Columns, places: Mapping[str, int]) -> None:
        self._columns = columns
        self._places = {role: [places[title] for title in meaning.titles] for role, meaning in columns.roles.items()}
        self._tests = {role: _test_of(meaning) for role, meaning in columns.roles.items()}
        self.forecasts = 0

    def text(self, role: str, cells: Cells) -> str:
        """A role's cell. Several are joined, as a date and a time are, unless the last is blank."""
        if not (places := self._places.get(role)) or not (last := cells[places[-1]].strip()):
            return ""
        return unmarked(last) if len(places) == 1 else " ".join(cells[place].strip() for place in places).strip()

    def flag(self, role: str, cells: Cells, usual: bool = False) -> bool:
        """Whether any of a role's cells says yes."""
        if role not in self._places:
            return usual
        return any(self._tests[role](cells[place]) for place in self._places[role])

    def line(self, train: str, cells: Cells) -> str:
        if self._columns.lines_by_hundreds and (number := loosely(train)).isdecimal() and len(number) < 10:
            return str(int(number) % _SERIES // 100 * 100)
        return self.text("line", cells)

    def plain(self, cells: Cells) -> dict[str, str]:
        """The row under the names of LOG, but for its train and its day."""
        row = {role: self.text(role, cells) for role in self._places if role in LOG.columns and role != "deleted"}
        row |= {role: "yes" if self.flag(role, cells) else "no" for role in _FLAGS if role in row}
        for planned, actual, prefix in _EVENTS:
            if planned not in row:
                continue
            due = self._moment(row[planned])
            is_cancelled = "yes" in (row.get("cancelled"), row.get(f"cancelled_{planned}"))
            seen = row.get(actual, "")
            if seen in NO_TIME and not is_cancelled:
                seen = self._by_delay(prefix, due or row[planned], cells)
            if seen and not self.flag(f"{prefix}measured", cells, usual=True):
                seen, self.forecasts = "", self.forecasts + 1
            row[planned] = due.isoformat() if due else row[planned]
            row[actual] = moment.isoformat() if (moment := self._moment(seen, due)) else seen
        return row

    def _by_delay(self, prefix: str, due: datetime | str, cells: Cells) -> str:
        for unit, unit_s, parse in _UNITS:
            if (text := self.text(role := f"{prefix}delay_{unit}", cells)) in NO_TIME:
                continue
            try:
                late_s = round(unit_s * parse(text.removeprefix("+")))
            except InputError as error:
                raise error.within(f'column {self._columns.roles[role].titles[0]}: "{text[:60]}"') from None
            if isinstance(due, datetime):
                return ((due.astimezone(UTC) if due.tzinfo else due) + timedelta(seconds=late_s)).isoformat()
            if due not in NO_TIME:
                if not (time := re.search(rf"(?:^|[ t])({TIME_OF_DAY})$", folded(due))):
                    raise InputError(f'"{due[:60]}": expected a time, such as 16:20, to add the delay to')
                return clock((parse_clock(time[1]) + late_s) % DAY_S, full=True)
        return ""

    def _moment(self, text: str, near: datetime | None = None) -> datetime | None:
        """A time with a plain date, by the log's clock. Of an hour that comes twice, it is the one `near` another."""
        if not ((match := _MOMENT.fullmatch(text)) and (day := plain_date(match[1]))):
            return None
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(f"{day}T{match[2]:0>2}:{match[3]}:{match[4] or '00'}{match[5] or ''}")
            if not (zone := self._columns.zone):
                return moment
            if moment.tzinfo:
                return moment.astimezone(zone)
            both = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
            return min(both, key=lambda each: abs(each.timestamp() - near.timestamp()) if near else 0)
        return None


@lru_cache(maxsize=4096)
def plain_date(text: str) -> date | None:
    """The date that a text means by itself. One such as 03/04/2026 is left to be read together with the others."""
    is_doubtful = re.match(r"\d\d?[-/]\d\d?[-/]", text)
    return day if not is_doubtful and (day := dates_of([text]).get(text)) and 1990 <= day.year < 2100 else None


def _test_of(meaning: Meaning) -> Callable[[str], bool]:
    @lru_cache(maxsize=1024)
    def says_yes(cell: str) -> bool:
        if meaning.values:
            return any(fnmatchcase(folded(cell), folded(value)) for value in meaning.values) != meaning.is_negated
        try:
            return cell.strip() not in NO_TIME and means_yes(cell.strip())
        except InputError as error:
            raise error.within(f'column {" or ".join(meaning.titles)}: "{cell[:60]}"') from None

    return says_yes
