"""The wanted trains of a log of any size, as the table of a plain log. Only their rows are held."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

from oatcore.errors import Caution, InputError, did_you_mean
from oatcore.formats.district.days import SeveralDaysError
from oatcore.formats.district.finding import FoundTables
from oatcore.formats.feeds.service_days import choose_day
from oatcore.formats.files.archive import Archive
from oatcore.formats.files.text import Upload
from oatcore.formats.logs.calls import Calls, Cells, plain_date
from oatcore.formats.logs.columns import COLUMNS_FILE
from oatcore.formats.logs.finding import MappedLog, find_logs
from oatcore.formats.logs.runs import Run, RunKey, as_sheet
from oatcore.formats.logs.streams import NumberedRows, Table
from oatcore.formats.tables.names import Names, loosely
from oatcore.formats.tables.sheet import csv_sheet, too_long
from oatcore.limits import LONGEST_TEXT, MOST_PICKED_ROWS
from oatcore.model.district import District
from oatcore.model.wording import by_number, counted
from oatcore.timetable.wording import some

_MOST_NAMED = 30


@dataclass(frozen=True)
class Part:
    """The part of a log that is wanted: some `lines` or categories, of some `operators`, on one `day`, or all."""

    lines: tuple[str, ...] = ()
    operators: tuple[str, ...] = ()
    day: date | None = None


WHOLE = Part()


@dataclass
class Contents:
    """What there is to choose from in a log. `lines` has its categories too."""

    lines: set[str] = field(default_factory=set)
    operators: set[str] = field(default_factory=set)
    rows: int = 0


def picked_log(
    source: Path | Upload | Archive, part: Part = WHOLE, district_on: Callable[[date | None], District] | None = None
) -> FoundTables | None:
    """The wanted part of a source's logs, or None if it is no source to pick from. Raises InputError.

    Given the district of each day, only the rows of its trains at its stations are wanted.
    """
    logs, stations, others = find_logs(source, is_picked_from=bool(part.lines or part.operators))
    for file in others:
        if file.name.lower().endswith(".gz"):  # No other reader could say what is wrong with it.
            next(Table(file).rows(), None)
            raise InputError(f"{file.where}: has columns that OAT does not know. Say which is which in {COLUMNS_FILE}")
    if not logs:
        if part.operators:
            raise InputError("only a log has operators to choose from")
        return None
    picker = _Picker(part, district_on)
    for log in logs:
        picker.read(log)
    found = FoundTables(logs[0].where if len(logs) == 1 else some(log.where for log in logs))
    picker.require_some(found.label)
    found.notes += [f"{found.label} is read by the columns of {logs[0].columns.title}."]
    found.notes += [*(Caution(note) for log in logs for note in log.table.notes), *picker.notes()]
    found.tables["timetable"] = [as_sheet(found.label, picker.runs, found.notes)]
    found.notes += (f"{file.where} is not read, since it has other columns." for file in others)
    if stations:
        found.tables["stations"] = [csv_sheet(stations.name, stations.data)]
    return found


def contents_of(source: Upload | Archive) -> Contents | None:
    """The lines and operators of a source's logs, or None if it is no source to pick from. Raises InputError."""
    picker, logs = _Picker(WHOLE, None, most_rows=0), find_logs(source).logs
    for log in logs:
        with suppress(InputError):  # A damaged file is named when it is read, and does not bar the others.
            picker.read(log)
    return picker.contents if logs else None


class _Picker:
    def __init__(
        self, part: Part, district_on: Callable[[date | None], District] | None, most_rows: int | None = None
    ) -> None:
        self._part, self._most_rows = part, MOST_PICKED_ROWS if most_rows is None else most_rows
        self._names = district_on and cache(lambda day: _finders(district_on(day)))
        self.contents, self.runs = Contents(), dict[RunKey, Run]()
        self._services: dict[tuple[str, str, str], bool] = {}
        self._trains: dict[date, set[str]] = defaultdict(set)
        self._strangers: dict[str, None] = {}
        self._counts = Counter[str]()

    def read(self, log: MappedLog) -> None:
        try:
            calls = Calls(log.columns, log.columns.places_in(log.header))
        except InputError as error:
            raise error.within(log.where) from None
        run_before, train = ("", ""), ""
        for number, cells in _rows(log):
            try:
                if not calls.flag("is_train", cells, usual=True) or calls.flag("deleted", cells):
                    self._counts["others"] += 1
                    continue
                # A train that changes its number on the way keeps its first.
                run = calls.text("date", cells), calls.text("run", cells)
                train, run_before = train if run[1] and run == run_before else calls.text("train", cells), run
                self._take(calls, RunKey(str(plain_date(run[0]) or run[0]), train, run[1]), number, cells)
            except InputError as error:
                raise error.within(f"{log.where}, row {number}") from None
        self._counts["forecasts"] += calls.forecasts

    def _take(self, calls: Calls, key: RunKey, number: int, cells: Cells) -> None:
        self.contents.rows += 1
        service = calls.line(key.train, cells), calls.text("category", cells), calls.text("operator", cells)
        if not self._is_wanted(service):
            return
        day, station = plain_date(key.day), calls.text("station", cells) or calls.text("station_code", cells)
        if day and self._part.day not in (None, day):
            self._trains[day].add(key.train)
            return
        if self._names:
            is_train, station_of = self._names(day)
            if not (station := station_of(station) or station_of(calls.text("station_code", cells))):
                return
            if not is_train(key.train):
                self._strangers[key.train] = None
                return
        if day:
            self._trains[day].add(key.train)
        self._counts["wanted"] += 1
        if self._counts["wanted"] <= self._most_rows:
            if max(map(len, cells)) > LONGEST_TEXT:
                raise too_long("it")
            row = calls.plain(cells) | {"station": station}
            self.runs.setdefault(key, []).append((number, row))

    def _is_wanted(self, service: tuple[str, str, str]) -> bool:
        if (is_wanted := self._services.get(service)) is None:
            self.contents.lines.update(filter(None, service[:2]))
            self.contents.operators.update(filter(None, service[2:]))
            is_wanted = _has_any(self._part.lines, service[:2]) and _has_any(self._part.operators, service[2:])
            self._services[service] = is_wanted
        return is_wanted

    def require_some(self, where: str) -> None:
        """Raises InputError if no rows are wanted, or too many, and says what there is to choose from."""
        part, days = self._part, {day: len(trains) for day, trains in sorted(self._trains.items())}
        known = {"line": self.contents.lines, "operator": self.contents.operators}
        offers = {what: some(sorted(names, key=by_number), _MOST_NAMED) for what, names in known.items() if names}
        if unknown := [
            f'{where}: has no {what} "{name}"'
            + (did_you_mean(name, known[what]) or (f", only {offers[what]}" if what in offers else ", nor any other"))
            for what, names in (("line", part.lines), ("operator", part.operators))
            for name in names
            if not _has_any([name], known[what])
        ]:
            raise InputError(*unknown)
        if days and part.day and not self.runs and not self._names:
            choose_day(days, part.day)
        if not self.runs:
            wanted = "of the district at its stations" if self._names else "that is wanted"
            raise InputError(f"{where}: has no row for a train{f' {wanted}' if self.contents.rows else ''}")
        if self._counts["wanted"] > self._most_rows:
            too_many = f"{where}: has more than the limit of {self._most_rows:,} rows for the wanted trains. Choose"
            choices = [f"--{what}s, of {names}" for what, names in offers.items()]
            if len(days) > 1 and not part.day:
                choices.insert(0, f"--date, from {min(days)} to {max(days)}")
                raise SeveralDaysError(f"{too_many} {'; or '.join(choices)}", days)
            raise InputError(f"{too_many} {'; or '.join(choices) or 'a smaller file'}")

    def notes(self) -> Iterator[str]:
        if (wanted := self._counts["wanted"]) < self.contents.rows:
            yield f"Of its {self.contents.rows:,} rows for trains, {wanted:,} are taken. Other trains are not seen."
        if self._strangers:
            yield f"Trains at the district's stations that are not in its timetable: {some(self._strangers)}."
        if others := self._counts["others"]:
            yield f"Not read, as deleted or for no train: {counted(others, 'row')}."
        if forecasts := self._counts["forecasts"]:
            yield f"Not used, as only forecast and never measured: {counted(forecasts, 'time')}."


def _rows(log: MappedLog) -> NumberedRows:
    """The rows under the header, each as wide as it is."""
    width, header = len(log.header), log.header
    for number, cells in log.table.rows(header):
        if number <= log.skipped or not any(cells) or cells == header:
            continue
        if len(cells) != width:
            if any(map(str.strip, cells[width:])):
                raise InputError(
                    f"{log.where}, row {number}: has more cells than the header. Is a comma not in quotes?"
                )
            if not any(cells[1:]) and (not cells[0].strip() or cells[0].startswith(("# ", "```"))):
                continue
            cells = cells + [""] * (width - len(cells))
        yield number, cells


def _has_any(wanted: Collection[str], names: Collection[str]) -> bool:
    return not wanted or not {*map(loosely, wanted)}.isdisjoint(map(loosely, filter(None, names)))


def _finders(district: District) -> tuple[Callable[[str], str], Callable[[str], str]]:
    """What gives the id of a district's train, and of its station, or "" if it has no such one."""

    def finder(names: Mapping[str, str]) -> Callable[[str], str]:
        known = Names("", names)
        return cache(lambda text: key if (key := known.id_or_text(text)) in names else "")

    stations = {key: station.name for key, station in district.network.stations.items()}
    return finder({train: train for train in district.trains}), finder(stations)
