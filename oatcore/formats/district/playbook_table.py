"""The table `playbook`. Its names are not checked here, since a page that no longer fits is only passed over."""

from collections.abc import Iterable, Iterator

from oatcore.formats.tables.cells import whole, yes_or_no
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import Times
from oatcore.model.clock import clock
from oatcore.model.playbook import Gap, Page


def read_playbook(rows: list[Row], mistakes: Mistakes) -> tuple[Page, ...]:
    times, gaps = Times.of(rows, "at"), dict[Page, list[Gap]]()
    for row in rows:
        closes_all, at = mistakes.need(row, "all_tracks", yes_or_no), mistakes.need(row, "at", times.parse)
        if (minutes := mistakes.need(row, "minutes", whole(1))) and closes_all is not None and at is not None:
            title, origin, destination, via, timetable = map(row.raw, ("page", "from", "to", "via", "timetable"))
            own = gaps.setdefault(Page(title, origin, destination, via, closes_all, at, minutes, timetable), [])
            if row.raw("train"):
                own.append(Gap(*map(row.raw, ("train", "cancelled_from", "cancelled_to"))))
    return tuple(page._replace(gaps=tuple(own)) for page, own in gaps.items())


def playbook_rows(pages: Iterable[Page]) -> Iterator[tuple[object, ...]]:
    for page in pages:
        closure = page.origin, page.destination, page.via, page.closes_all, clock(page.at), page.minutes
        for gap in page.gaps or [Gap("", "", "")]:
            yield page.title, *closure, page.timetable, *gap
