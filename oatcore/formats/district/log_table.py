"""A log: planned and actual times, with a row for each call or for each event, as the rows of a plain timetable."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from itertools import product

from oatcore.errors import InputError
from oatcore.formats.district.days import runs_by_date
from oatcore.formats.district.log_faults import believed, is_of_a_train, latest_rows
from oatcore.formats.district.train_numbers import spelt_alike
from oatcore.formats.tables.cells import folded, keyword, yes_or_no
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.schema import ARRIVAL_WORDS, DEPARTURE_WORDS, LOG
from oatcore.formats.tables.sheet import Sheet, columns_of, rows_of
from oatcore.formats.tables.times import Times, dates_of
from oatcore.live.unused import Unused
from oatcore.model.clock import DAY_S
from oatcore.model.log import Record

_ACTUAL = {"actual", "actual_arrival", "actual_departure"}
_EVENTS = {
    **dict.fromkeys(["arrival", "a", "in", *ARRIVAL_WORDS.split()], "arrival"),
    **dict.fromkeys(["departure", "d", "out", "ut", *DEPARTURE_WORDS.split()], "departure"),
    **dict.fromkeys(["pass", "passage", "passing"], "pass"),
}
_LONGEST_STAY_S = DAY_S // 2
_EARLIEST_S = DAY_S // 4


def is_log(sheet: Sheet) -> bool:
    columns = columns_of(sheet, LOG)
    has_own_times = not columns.isdisjoint({"arrival", "departure"})
    return bool(columns & _ACTUAL) or ({"event", "planned"} <= columns and not has_own_times)


def read_log(sheet: Sheet, mistakes: Mistakes, notes: list[str], unused: list[Unused]) -> list[Row]:
    """A row for each call, in each train's running order. Its other cells are kept, under the names of LOG.

    The rows that are left out are added to `unused`.
    """
    rows = [row for row in rows_of(sheet, LOG, notes, is_export=True) if is_of_a_train(row, mistakes, unused)]
    rows = spelt_alike(rows, notes, are_in_order=False)
    times = Times.of(rows, "arrival", "departure", "planned")
    dates = dates_of({row.raw("days") for row in rows})
    by_train: dict[str, list[tuple[int, Row]]] = defaultdict(list)
    for call in latest_rows([_as_call(row, mistakes) for row in rows], unused):
        column = "arrival" if call.raw("arrival") else "departure"
        if (train := mistakes.need(call, "train", str)) and call.raw(column):
            if (time := mistakes.need(call, column, times.since_first_day)) is not None:
                by_train[train].append((time, call))
        elif train:
            unused.append(("no_planned_time", f"train {train}"))
    return [call for timed in by_train.values() for call in _calls(_in_running_order(timed, times, dates))]


def records_of(
    rows: list[Row], station_of: Callable[[str], str], mistakes: Mistakes, unused: list[Unused]
) -> Iterator[Record]:
    """The records in one day's rows of `read_log`. There are none without a column of actual times.

    An actual time that cannot be true is left out, and added to `unused`.
    """
    by_train = defaultdict(list)
    for record in _records(rows, station_of, mistakes):
        by_train[record.train].append(record)
    return (record for own in by_train.values() for record in believed(own, unused))


def _records(rows: list[Row], station_of: Callable[[str], str], mistakes: Mistakes) -> Iterator[Record]:
    columns = [prefix + event for prefix in ("", "actual_") for event in ("arrival", "departure")]
    plan_times = Times.of(rows, *columns[:2])
    all_times = Times.of(rows, *columns)
    latest: dict[str, int] = {}
    for row, event in product(rows, columns[:2]):
        if f"actual_{event}" not in row.titles or not row.raw(event):
            continue
        train, station = row.cells["train"], mistakes.need(row, "station", station_of)
        if (planned := mistakes.need(row, event, plan_times.parse)) is None or not station:
            continue
        planned += DAY_S * max(0, (latest.get(train, 0) - planned + _LONGEST_STAY_S) // DAY_S)
        latest[train], actual = planned, None
        if (seen := mistakes.get(row, f"actual_{event}", all_times.since_first_day, None)) is not None:
            # One of the two may lack its date, or lie across midnight from the other.
            late_s = (seen - all_times.since_first_day(row.cells[event]) + _EARLIEST_S) % DAY_S - _EARLIEST_S
            actual = max(0, planned + late_s)
        is_cancelled = mistakes.get(row, f"cancelled_{event}", means_yes, False)
        yield Record(train, station, event == "departure", planned, actual, is_cancelled, row.raw("track"))


def means_yes(text: str) -> bool:
    """What a log's flag says. That of a cancellation may be the word itself."""
    return keyword(text) in ("cancelled", *LOG.columns["cancelled"].aliases.split()) or yes_or_no(text)


def _event(text: str) -> str:
    if not (event := _EVENTS.get(keyword(text))):
        raise InputError("expected arrival or departure")
    return event


def _as_call(row: Row, mistakes: Mistakes) -> Row:
    cells, titles = dict(row.cells), {**row.titles, "stop": row.titles.get("stop", "stop")}
    if "stop" not in row.titles:
        cells["stop"] = "yes" if mistakes.get(row, "advertised", yes_or_no, True) else "no"
    if "actual_to_minute" in titles and not cells.get("actual"):
        cells["actual"] = cells.get("actual_to_minute", "")

    def copy(column: str, to: str) -> None:
        cells[to], titles[to] = cells.get(column, ""), titles.get(column, "")

    if "planned" in titles and not (cells.get("arrival") or cells.get("departure")):
        event = mistakes.get(row, "event", _event, "arrival")
        if event == "pass":
            event, cells["stop"] = "departure", "no"
        copy("planned", event)
        copy("actual", f"actual_{event}")
    elif "actual" in titles:
        copy("actual", "actual_arrival" if cells.get("arrival") else "actual_departure")
    for event in ("arrival", "departure"):  # A train that is turned short still arrives.
        if cells.get(event) and not mistakes.get(row, f"cancelled_{event}", means_yes, False):
            copy("cancelled", f"cancelled_{event}")
    return Row(row.where, cells, titles)


def _in_running_order(timed: list[tuple[int, Row]], times: Times, dates: Mapping[str, date]) -> list[tuple[int, Row]]:
    """A train's rows by time, as exports are often by station. Without dates, it starts after its longest pause."""
    by_day, is_by_run = defaultdict(list), not times.first_day or runs_by_date([row for _, row in timed], dates, times)
    for time, call in timed:
        by_day[call.raw("days") if is_by_run else ""].append((time, call))
    ordered = []
    for listed in by_day.values():
        listed.sort(key=lambda entry: entry[0])
        pauses = [listed[n][0] - listed[n - 1][0] + (0 if n else DAY_S) for n in range(len(listed))]
        first = 0 if times.first_day else pauses.index(max(pauses))
        starts = [n for n, (_, row) in enumerate(listed) if not row.raw("arrival")]
        if not times.first_day and len(starts) == sum(not row.raw("departure") for _, row in listed) == 1:
            first = starts[0] if len({row.raw("station") for _, row in listed}) > 1 else first
        ordered += [*listed[first:], *((time + DAY_S, call) for time, call in listed[:first])]
    return ordered


def _calls(timed: list[tuple[int, Row]]) -> Iterator[Row]:
    """A row for each call, in which the arrival and the departure at a station are joined."""
    calls: list[tuple[int, Row]] = []
    for time, row in timed:
        # In one minute, the departure from a station may be listed after the arrival at the next.
        near = [-1, -2] if calls and calls[-1][0] == time else [-1]
        same = next((n for n in near[: len(calls)] if _is_same_stay(*calls[n], time, row)), None)
        if same is None:
            calls.append((time, row))
            continue
        since, known = calls[same]
        later = {key: cell for key, cell in row.cells.items() if cell and ("departure" in key or not known.raw(key))}
        if "advertised" in row.titles and row.cells["stop"] == "yes":  # To get on, or to get off, is enough.
            later["stop"] = "yes"
        calls[same] = since, Row(known.where, {**known.cells, **later}, {**row.titles, **known.titles})
    return (row for _, row in calls)


def _is_same_stay(since: int, known: Row, time: int, row: Row) -> bool:
    if folded(known.raw("station")) != folded(row.raw("station")):
        return False
    return known.raw("days") == row.raw("days") if time == since else 0 < time - since < _LONGEST_STAY_S
