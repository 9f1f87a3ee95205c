"""A playbook as files: the overview, the pages to print, and each page's plan."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from oatcore.formats.district.finding import district_names
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.scenario_writer import SCENARIO
from oatcore.formats.solved_files import PLAN, SUMMARY
from oatcore.formats.tables.tidy_csv import tidy_csv
from oatcore.playbook.book import Book
from oatcore.playbook.overview import Overview
from oatcore.playbook.topics import Topic
from oatcore.report.drawing import KEY
from oatcore.report.web_page import web_page

_PLAN_FILES = (SCENARIO, PLAN, SUMMARY, "orders.csv")


def file_names(folder: Path, keys: Iterable[str]) -> list[str]:
    """All that a playbook with these pages may write in a folder."""
    names = ["overview.html", "overview.csv", "all-pages.html"]
    names += (f"district/{name}" for name in district_names(folder / "district"))
    for key in keys:
        names += (f"pages/{key}.html", *(f"plans/{key}/{name}" for name in _PLAN_FILES))
    return names


def playbook_files(overview: Overview) -> Iterator[tuple[str, str | bytes]]:
    book, frame = overview.book, overview.frame()
    about = book.request.base.district.about
    yield "overview.html", web_page("playbook.html", overview=overview, links=list(frame["page"]), about=about)
    yield "overview.csv", tidy_csv(frame)
    yield "all-pages.html", pages_html(book, overview.in_line_order)
    for name, text in district_files(book.district_with_pages()).items():
        yield f"district/{name}", text
    for topic in overview.planned:
        yield f"pages/{topic.key}.html", pages_html(book, [topic])
        files = book.files(topic)
        yield from ((f"plans/{topic.key}/{name}", files[name]) for name in _PLAN_FILES if name in files)


def playbook_zip(overview: Overview) -> bytes:
    return zip_bytes(dict(playbook_files(overview)))


def pages_html(book: Book, topics: Sequence[Topic]) -> bytes:
    """A file that prints on one sheet for each topic."""
    title = topics[0].title if len(topics) == 1 else f"Playbook: {book.name}"
    pages, about = ((topic, book.content(topic)) for topic in topics), book.request.base.district.about
    return web_page("playbook_pages.html", title=title, pages=pages, name=book.name, about=about, key=KEY)
