"""A playbook and its pages, in one SQLite file. A page is saved whole or not at all, whenever the work is killed."""

import json
import sqlite3
import zlib
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.database import new_database, stored_in
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.solved_files import Files, checked_case, unpacked
from oatcore.limits import LARGEST_UNPACKED_CASE_MB
from oatcore.model.district import District
from oatcore.model.playbook import Gap
from oatcore.model.scenario import Scenario
from oatcore.planning.case import Case
from oatcore.playbook.content import PageContent
from oatcore.playbook.topics import Topic, page_for, topics_of
from oatcore.studies.one_run import IncidentFiles, RunOutcome, RunStatus

FORMAT = 1
FILE = "playbook.sqlite"
TIME_LIMIT_S = 300  # For one page. It is a safety net, since the search ends by itself.

_SCHEMA = (
    "CREATE TABLE playbook (district BLOB, base TEXT, name TEXT, times TEXT, minutes TEXT, time_limit_s REAL)",
    "CREATE TABLE pages (key TEXT PRIMARY KEY, time_limit_s REAL, status TEXT, note TEXT,"
    " way TEXT, passenger_minutes INTEGER, cost REAL, cancelled_trains INTEGER, gaps TEXT, content BLOB, files BLOB)",
)
_NO_PLAN = (None,) * 7


@dataclass(frozen=True)
class Request:
    """What a playbook is to have. `base` is as `scenario_for` takes it."""

    name: str
    base: Scenario
    times: tuple[int, ...]
    minutes: tuple[int, ...]
    time_limit_s: float = TIME_LIMIT_S

    @cached_property
    def topics(self) -> list[Topic]:
        return topics_of(self.base.district.network, self.times, self.minutes)


class Entry(NamedTuple):
    """What came of a page, under a time limit. Without a plan it has no figures."""

    time_limit_s: float
    status: RunStatus
    note: str
    way: str | None
    passenger_minutes: int | None
    cost: float | None
    cancelled_trains: int | None


class Book:
    """A stored playbook, for any thread or process. Raises InputError if the file is damaged or out of reach."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / FILE
        with self._open() as base:
            refuse_newer(str(self.path), base.execute("PRAGMA user_version").fetchone()[0], FORMAT)
            # A view or a trigger in a file from elsewhere could do anything that SQL can.
            if {sql for (sql,) in base.execute("SELECT sql FROM sqlite_master")} - {None} != set(_SCHEMA):
                raise ValueError("other tables")
            self.name = str(base.execute("SELECT name FROM playbook").fetchone()[0])

    def _open(self, *, to_write: bool = False) -> AbstractContextManager[sqlite3.Connection]:
        return stored_in(self.path, "a playbook", to_write=to_write)

    @cached_property
    def district(self) -> bytes:
        """The tables of the district that it was begun on, zipped."""
        with self._open() as base:
            return bytes(memoryview(base.execute("SELECT district FROM playbook").fetchone()[0]))

    @cached_property
    def request(self) -> Request:
        with self._open() as base:
            text, *lists, limit_s = base.execute("SELECT base, times, minutes, time_limit_s FROM playbook").fetchone()
            times, minutes = (tuple(map(int, json.loads(listed))) for listed in lists)
            return Request(self.name, IncidentFiles(text).on(self.district), times, minutes, float(limit_s))

    def entries(self) -> dict[str, Entry]:
        """Each page that has been tried, by its topic's key. Some may be for times that are no longer asked for."""
        with self._open() as base:
            rows = base.execute(f"SELECT key, {', '.join(Entry._fields)} FROM pages")
            return {key: _entry(*row) for key, *row in rows}

    def left(self) -> list[Topic]:
        """The pages that have not been tried, have failed, or were cut short by a lower time limit."""
        done = {
            key
            for key, entry in self.entries().items()
            if entry.status is not RunStatus.FAILED
            and not (entry.status is RunStatus.CUT and entry.time_limit_s < self.request.time_limit_s)
        }
        return [topic for topic in self.request.topics if topic.key not in done]

    def save(self, topic: Topic, outcome: RunOutcome) -> None:
        (plan,) = outcome.rows.get("pages", [_NO_PLAN])
        row = topic.key, self.request.time_limit_s, outcome.status.value, outcome.note, *plan
        with self._open(to_write=True) as base:
            base.execute(f"REPLACE INTO pages VALUES ({', '.join('?' * len(row))})", row)

    def content(self, topic: Topic) -> PageContent:
        with self._open() as base:
            (packed,) = base.execute("SELECT content FROM pages WHERE key = ?", [topic.key]).fetchone()
            text = zlib.decompressobj().decompress(packed, LARGEST_UNPACKED_CASE_MB * 2**20)
            return PageContent.model_validate_json(text)

    def files(self, topic: Topic) -> Files:
        """A page's scenario with its measures, its plan, its summary and its orders."""
        with self._open() as base:
            return unpacked(base.execute("SELECT files FROM pages WHERE key = ?", [topic.key]).fetchone()[0])

    def district_with_pages(self) -> District:
        """Its district, with what a search needs to start from each page that has a plan."""
        with self._open() as base:
            rows = base.execute("SELECT key, gaps FROM pages WHERE gaps IS NOT NULL")
            gaps = {key: tuple(Gap(*map(str, gap)) for gap in json.loads(text)) for key, text in rows}
        district, topics = self.request.base.district, self.request.topics
        pages = (page_for(topic, district, gaps[topic.key]) for topic in topics if topic.key in gaps)
        return replace(district, playbook=tuple(pages))

    def case(self, topic: Topic) -> Case:
        """A page's plan, checked again."""
        case = checked_case(self.request.base.district, self.files(topic))
        return replace(case, note=f"A page of the playbook “{self.name}”.")


def _entry(limit_s: float, status: str, note: str, way: str | None, *figures: float) -> Entry:
    if way is None:
        return Entry(float(limit_s), RunStatus(status), str(note), None, None, None, None)
    lost, cost, cancelled = figures
    minutes = None if lost is None else int(lost)
    return Entry(float(limit_s), RunStatus(status), str(note), str(way), minutes, float(cost), int(cancelled))


def _changes(book: Book, request: Request) -> list[str]:
    """What keeps a stored playbook's pages from answering a request."""
    stored, wanted = book.request.base, request.base
    is_same = {
        "another district, or for this one before it was changed": (
            district_files(stored.district) == district_files(wanted.district)
        ),
        "other options on what is allowed": stored.allowed == wanted.allowed,
    }
    return [what for what, same in is_same.items() if not same]


def book_for(request: Request, folder: Path, *, begins_again: bool = False) -> Book:
    """The playbook in a folder, which is begun if need be. It keeps its pages when the times or the lengths change.

    Raises InputError if it is for another district or other options, unless it `begins_again`.
    """
    path = folder / FILE
    asked = request.name, json.dumps(request.times), json.dumps(request.minutes), request.time_limit_s
    changed = _changes(Book(folder), request) if path.exists() else []
    if changed and not begins_again:
        raise InputError(
            f"{folder}: holds a playbook that was made for {', and with '.join(changed)}. "
            "The two are not mixed: choose another folder, or give --replace to begin again."
        )
    if changed or not path.exists():
        district, text = zip_bytes(district_files(request.base.district)), IncidentFiles.of(request.base).scenario
        with new_database(path, FORMAT, _SCHEMA) as base:
            base.execute("INSERT INTO playbook VALUES (?, ?, ?, ?, ?, ?)", [district, text, *asked])
    else:
        with stored_in(path, "a playbook", to_write=True) as base:
            base.execute("UPDATE playbook SET name = ?, times = ?, minutes = ?, time_limit_s = ?", asked)
    return Book(folder)
