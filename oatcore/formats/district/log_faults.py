"""The rows and times of a log that are not to be believed."""

import re
from collections.abc import Iterator, Sequence

from oatcore.formats.tables.cells import folded, yes_or_no
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import NO_TIME
from oatcore.live.contradictions import backwards
from oatcore.live.unused import Unused
from oatcore.model.clock import DAY_S
from oatcore.model.log import Record

_BY_ROAD = re.compile(r"buss?\b|taxi")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_TOLD = "actual_arrival", "actual_departure", "cancelled_arrival", "cancelled_departure", "track"
_WILD_S, _PLACEHOLDER_S = 12 * 3600, 2 * 3600  # How far off the train's other delays any time may be, and 00:00:00.


def is_of_a_train(row: Row, mistakes: Mistakes, unused: list[Unused]) -> bool:
    if mistakes.get(row, "deleted", yes_or_no, False):
        unused.append(("deleted_row", f"train {row.raw('train')}"))
        return False
    if is_by_road := _BY_ROAD.search(folded(row.raw("traffic"))):
        unused.append(("not_a_train", row.raw("train")))
    return not is_by_road


def latest_rows(rows: list[Row], unused: list[Unused]) -> list[Row]:
    """One row for each event. A later row's cells count: later by its dated time of change, or else in the file."""
    found: dict[tuple[str, ...], Row] = {}
    for row in rows:
        key = tuple(row.raw(name) for name in ("train", "station", "days", "arrival", "departure"))
        if (known := found.setdefault(key, row)) is not row:
            old, new = (row, known) if "" < _modified(row) < _modified(known) else (known, row)
            cells = dict(old.cells) | {name: cell for name, cell in new.cells.items() if cell not in NO_TIME}
            if any(old.raw(name) not in (*NO_TIME, cells.get(name)) for name in _TOLD):
                unused.append(("repeated_row", f"train {key[0]}"))
            found[key] = Row(new.where, cells, {**old.titles, **new.titles})
    return list(found.values())


def _modified(row: Row) -> str:
    return text if _ISO_DATE.match(text := row.raw("modified")) else ""


def believed(records: Sequence[Record], unused: list[Unused]) -> Iterator[Record]:
    """One train's records, without the actual times that are placeholders or run backwards."""
    delays = {n: record.delay_s for n, record in enumerate(records) if record.delay_s is not None}
    running = [n for n, record in enumerate(records) if not record.is_cancelled]
    least_s, reasons = min(delays.values(), key=abs, default=0), dict[int, str]()
    for n, delay_s in delays.items():
        is_midnight = (records[n].planned + delay_s) % DAY_S == 0
        if records[n].is_cancelled and not delay_s and not (running and running[0] < n < running[-1]):
            reasons[n] = "cancelled_time"
        elif abs(delay_s - least_s) > _WILD_S or (is_midnight and _is_placeholder(n, delays, records)):
            reasons[n] = "wild_time"
    rest = [n for n in delays if n not in reasons]
    wrong = backwards([records[n].planned for n in rest], [records[n].planned + delays[n] for n in rest])
    reasons |= {rest[place]: "backwards_time" for place in wrong}
    unused += ((reason, f"train {records[n].train}") for n, reason in reasons.items())
    return (record._replace(actual=None) if n in reasons else record for n, record in enumerate(records))


def _is_placeholder(number: int, delays: dict[int, int], records: Sequence[Record]) -> bool:
    """Whether a time of 00:00:00 is far from the timetable, and from every other time of its train."""
    others = (delay_s for n, delay_s in delays.items() if (records[n].planned + delay_s) % DAY_S)
    return all(abs(delays[number] - delay_s) > _PLACEHOLDER_S for delay_s in (0, *others))
