"""The rows of one day, from a table that holds several: by a column of days or dates, or by the dates of its times."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.service_days import choose_day, spelt
from oatcore.formats.tables.cells import folded, keyword
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import Times, dates_of
from oatcore.model.clock import DAY_S
from oatcore.timetable.wording import some

_NAMES = (
    "monday mandag montag m",
    "tuesday tisdag dienstag",
    "wednesday onsdag mittwoch w o",
    "thursday torsdag donnerstag thurs",
    "friday fredag freitag f",
    "saturday lordag samstag l",
    "sunday sondag sonntag",
)
_GROUPS = {
    **dict.fromkeys(["daily", "all", "everyday", "dagligen", "dagl", "alla", "taglich", "tgl"], range(7)),
    **dict.fromkeys(["weekdays", "weekday", "vardagar", "vardag"], range(5)),
    **dict.fromkeys(["weekends", "weekend", "helger", "helg"], range(5, 7)),
}
_LONGEST_PAUSE_S = DAY_S // 2  # After a longer one, the same number is another day's train.
_ASK = "Choose the day (--date YYYY-MM-DD)"


class SeveralDaysError(InputError):
    """A table holds several days, and none is chosen. `days` has the number of trains on each date, if it has any."""

    def __init__(self, mistake: str, days: Mapping[date, int]) -> None:
        super().__init__(mistake)
        self.days = days


class OneDay(NamedTuple):
    """The rows of one day, and the trains on each date. Without dates, `days` is empty and `day` may be None."""

    rows: list[Row]
    day: date | None
    days: Mapping[date, int]


def rows_of_one_day(rows: list[Row], wanted: date | None, mistakes: Mistakes, notes: list[str]) -> OneDay:
    runs = _by_train(rows)
    column = {row.raw("days") for row in rows} - {""}
    dates = dates_of(column)
    if column and not dates:
        return OneDay(_by_weekday(runs, wanted, mistakes, notes), wanted, {})
    times = Times.of(rows, "arrival", "departure")
    if not (dates or times.first_day):
        if wanted:
            notes.append("The table has no days or dates, so the chosen day changes nothing.")
        return OneDay(rows, None, {})
    dated = [run for listed in runs.values() for run in _dated_runs(listed, dates, times)]
    days = dict(sorted(Counter(day for day, _ in dated if day).items()))
    repeated = [train for train, count in Counter(run[0].raw("train") for _, run in dated).items() if count > 1]
    if len(days) > 1 and not wanted and (repeated or (dates and not _are_within_a_day(dated, times))):
        title = rows[0].titles.get("days" if dates else "arrival") or rows[0].titles.get("departure", "")
        where = rows[0].where.rpartition(", ")[0]
        twice = f", and train {repeated[0]} runs on more than one" if repeated else ""
        raise SeveralDaysError(
            f"{where}: holds several days, from {min(days)} to {max(days)} by its column {title}{twice}. {_ASK}",
            days,
        )
    if not (wanted and days):
        return OneDay(rows, min(days, default=None), {})
    day = choose_day(days, wanted)[0]
    # A day's log goes on past midnight, with the trains that were on their way then.
    is_one_day = not (repeated or dates) and day == min(days) and max(days) - day <= timedelta(1)
    return OneDay([row for own, run in dated if is_one_day or own in (day, None) for row in run], day, days)


def _are_within_a_day(runs: list[tuple[date | None, list[Row]]], times: Times) -> bool:
    """Whether the times have dates of their own, by which all trains set out within 24 hours, as in a night's log."""
    starts = []
    for _, run in runs:
        with suppress(InputError):
            starts.append(times.since_first_day(run[0].raw("departure") or run[0].raw("arrival")))
    return bool(times.first_day and starts) and max(starts) - min(starts) < DAY_S


def rows_of_each_day(rows: list[Row], mistakes: Mistakes, notes: list[str]) -> list[OneDay]:
    """The rows of each date that a table has, or all of them if they are one day's."""
    try:
        return [rows_of_one_day(rows, None, mistakes, notes)]
    except SeveralDaysError as error:
        if not error.days:
            raise
    dates, by_day = dates_of({row.raw("days") for row in rows} - {""}), defaultdict[date | None, list[Row]](list)
    times = Times.of(rows, "arrival", "departure")
    for day, run in (run for listed in _by_train(rows).values() for run in _dated_runs(listed, dates, times)):
        by_day[day] += run
    return [OneDay(by_day[day], day, {}) for day in sorted(filter(None, by_day))]


def _by_train(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each train. A row without a train belongs to the one above."""
    runs, train = defaultdict(list), ""
    for row in rows:
        runs[train := row.raw("train") or train].append(row)
    return runs


def runs_by_date(rows: Sequence[Row], dates: Mapping[str, date], times: Times) -> dict[date, list[Row]]:
    """One number's rows by their column of dates, if that plainly says which run a row is of. Else nothing.

    It does if a time has another date than its row, or if each date has one row that sets out and one that ends.
    """
    runs, has_other_date = defaultdict(list), False
    for row in rows:
        if not (day := dates.get(row.raw("days"))):
            return {}
        runs[day].append(row)
        with suppress(InputError):
            seconds = times.since_first_day(row.raw("departure") or row.raw("arrival"))
            begins = times.since_first_day(row.raw("arrival") or row.raw("departure"))
            if times.first_day:
                own = (day - times.first_day).days
                has_other_date |= own not in (begins // DAY_S, seconds // DAY_S)
    are_whole = all(
        [sum(not row.raw(name) for row in run) for name in ("arrival", "departure")] == [1, 1]
        and not (run[0].raw("arrival") or run[-1].raw("departure"))
        for run in runs.values()
    )
    return dict(runs) if has_other_date or are_whole else {}


def _dated_runs(rows: list[Row], dates: Mapping[str, date], times: Times) -> list[tuple[date | None, list[Row]]]:
    """Each run of one number, with the day on which it sets out. A date may be the run's, or the calendar's."""
    if by_date := runs_by_date(rows, dates, times):
        return list(by_date.items())
    runs: list[tuple[date | None, list[Row]]] = []
    day: date | None = None
    latest: int | None = None
    for row in rows:
        before, day, seconds = day, dates.get(row.raw("days"), day), None
        with suppress(InputError):
            seconds = times.since_first_day(row.raw("arrival") or row.raw("departure"))
        base = times.first_day or day
        moment = latest if seconds is None or not base else base.toordinal() * DAY_S + seconds
        is_far = moment is not None and latest is not None and not -DAY_S < moment - latest <= _LONGEST_PAUSE_S
        if not runs or is_far or (before and day and day < before):
            runs.append((day or (date.fromordinal(moment // DAY_S) if moment else None), []))
        runs[-1][1].append(row)
        latest = moment
    return runs


def _by_weekday(runs: Mapping[str, list[Row]], wanted: date | None, mistakes: Mistakes, notes: list[str]) -> list[Row]:
    stated = {train: dict.fromkeys(filter(None, (r.raw("days") for r in rows))) for train, rows in runs.items()}
    first = next(row for rows in runs.values() for row in rows if row.raw("days"))
    title, texts = first.titles.get("days", "days"), [text for own in stated.values() for text in own]
    if wanted:
        chosen = [row for rows in runs.values() for row in _running(rows, wanted, mistakes)]
        if not (chosen or mistakes.found):
            raise InputError(f"no train runs on {spelt(wanted)}, by the column {title}: {some(texts)}")
        return chosen
    if repeated := [train for train, own in stated.items() if len(own) > 1]:
        raise SeveralDaysError(
            f"{first.where.rpartition(', ')[0]}: holds several days, by its column {title}: "
            f"train {repeated[0]} has a run for each of {some(stated[repeated[0]])}. {_ASK}",
            {},
        )
    if not _share_a_day(texts):
        where = first.where.rpartition(", ")[0]
        raise SeveralDaysError(f"{where}: holds several days, by its column {title}: {some(texts)}. {_ASK}", {})
    if len(set(texts)) > 1:
        notes.append(Caution(f"All trains are read as one day, although the column {title} has {some(texts)}. {_ASK}."))
    return [row for rows in runs.values() for row in rows]


def _share_a_day(texts: list[str]) -> bool:
    """Whether some weekday is among those of every text. Texts that name no weekdays may well share one."""
    try:
        return bool(set(range(7)).intersection(*map(weekdays, set(texts))))
    except InputError:
        return True


def _running(rows: list[Row], day: date, mistakes: Mistakes) -> Iterator[Row]:
    """The rows of the runs that are made on that day. The days may stand on a run's first row alone."""
    runs_then = True
    for row in rows:
        if row.raw("days"):
            runs_then = day.weekday() in mistakes.get(row, "days", weekdays, set[int]())
        if runs_then:
            yield row


def weekdays(text: str) -> set[int]:
    """The weekdays, with Monday as 0, in such as "Mo-Fr", "Sat, Sun", "daily", "1-5", "12345" or "1111100"."""
    if keyword(text) in _GROUPS:
        return set(_GROUPS[keyword(text)])
    if re.fullmatch("[01]{7}", text):
        return {day for day, bit in enumerate(text) if bit == "1"}
    if re.fullmatch("[1-7]+", digits := text.strip("-_. ")):
        return {int(digit) - 1 for digit in digits}
    days = set[int]()
    for part in re.split(r"[ ,;/+&]+", re.sub(r" ?(-|\bto\b(?= )) ?", "-", folded(text)).replace(" and ", " ")):
        first, last = map(_weekday, part.split("-", 1) if "-" in part else (part, part))
        days |= {day % 7 for day in range(first, first + (last - first) % 7 + 1)}
    return days


def _weekday(text: str) -> int:
    word = keyword(text)
    fitting = [
        day
        for day, names in enumerate(_NAMES)
        if word == str(day + 1)
        or any(word in (name, f"{name}s") or (len(word) > 1 and name.startswith(word)) for name in names.split())
    ]
    if len(fitting) != 1:
        raise InputError("expected a date, or days such as Mo-Fr, Sa or daily")
    return fitting[0]
