"""The pieces of work in a workspace: an SQLite file for each, with the states that Undo and Redo move among."""

import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError, OatError
from oatcore.formats.files.database import transaction
from oatcore.formats.files.saving import delete_file
from oatcore.formats.files.versions import refuse_newer
from oatcore.limits import MOST_UNDONE, UNNAMED_KEPT_DAYS
from oatcore.planning.case import Author, may_change
from oatcore.storage.work.encoding import FORMAT, decode_state, encode_state
from oatcore.storage.work.state import WorkState
from oatcore.storage.workspace import Workspace, is_id, new_id, saved_name

_TABLES = (
    "work (name TEXT, author_id TEXT, author_name TEXT, changed REAL, revision INTEGER, current INTEGER)",
    "states (number INTEGER PRIMARY KEY, change TEXT, scenario TEXT, state TEXT)",
    "files (digest TEXT PRIMARY KEY, content BLOB)",
)
_UNKNOWN = (
    f"There is no work at this address. It may have been deleted, or cleared after {UNNAMED_KEPT_DAYS} days without a"
    " name or a change."
)


class NotYoursError(OatError):
    """The work is another's, is gone, or has been changed since the bookmark was taken."""


class Bookmark(NamedTuple):
    """A piece of work as someone last saw it. `undo` and `redo` name the changes on either side, if there are any."""

    id: str
    revision: int
    name: str
    scenario: str
    author: Author | None
    changed: float
    undo: str
    redo: str

    @property
    def title(self) -> str:
        return self.name or self.scenario


class WorkStore:
    """The pieces of work in a workspace. Every method raises InputError if a file is damaged or out of reach."""

    def __init__(self, workspace: Workspace, user: Author | None = None) -> None:
        self._workspace, self._folder, self.user = workspace, workspace.folder / "work", user

    def begin(self, before: WorkState | None, state: WorkState, change: str) -> Bookmark:
        """A new piece of work. `before` is what its first change can be undone to."""
        self._workspace.prepare()
        self._clear_old()
        with self._open(work := new_id(), to_write=True, is_new=True) as base:
            for table in _TABLES:
                base.execute(f"CREATE TABLE {table}")
            base.execute("INSERT INTO work VALUES ('', ?, ?, 0, 0, 0)", self.user or (None, None))
            if before:
                _put(base, 0, "", before)
            _put(base, 1, change, state)
            return _moved_to(base, work, 1)

    def load(self, work: str) -> tuple[Bookmark, WorkState]:
        with self._open(work) as base:
            return _bookmark(base, work), _state(base)

    def bookmark(self, work: str) -> Bookmark | None:
        """Where a piece of work stands now, or None if it is gone."""
        if not self._path(work).exists():
            return None
        with self._open(work) as base:
            return _bookmark(base, work)

    def record(self, seen: Bookmark, state: WorkState, change: str = "") -> Bookmark:
        """Saves a state. Without a name for the change it replaces the present one, and adds nothing to undo."""
        with self._changing(seen) as (base, current):
            if change:
                current += 1
                spent = "number >= ? OR number < ?", (current, current - MOST_UNDONE)
            else:
                (change,) = base.execute("SELECT change FROM states WHERE number = ?", [current]).fetchone()
                spent = "number BETWEEN ? AND ?", (current, current)
            texts = [text for (text,) in base.execute(f"SELECT state FROM states WHERE {spent[0]}", spent[1])]
            base.execute(f"DELETE FROM states WHERE {spent[0]}", spent[1])
            _put(base, current, change, state)
            base.executemany(
                "DELETE FROM files WHERE digest = :it AND NOT EXISTS (SELECT 1 FROM states WHERE instr(state, :it))",
                [{"it": digest} for digest in set(re.findall("[0-9a-f]{64}", "".join(texts)))],
            )
            return _moved_to(base, seen.id, current)

    def step(self, seen: Bookmark, *, back: bool) -> tuple[Bookmark, WorkState]:
        """Undoes or redoes one change."""
        with self._changing(seen) as (base, current):
            by = -bool(seen.undo) if back else bool(seen.redo)
            return _moved_to(base, seen.id, current + by), _state(base)

    def rename(self, work: str, name: str) -> None:
        self._require_own(work)
        with self._open(work, to_write=True) as base:
            base.execute("UPDATE work SET name = ?, changed = ?", [saved_name(name), time.time()])

    def delete(self, work: str) -> None:
        self._require_own(work)
        delete_file(self._path(work), "The work")

    def listed(self) -> list[Bookmark]:
        """Every piece of work, the latest first. A damaged one is listed too, to be told of when opened."""
        self._clear_old()
        return sorted(filter(None, map(self._listing, self._files())), key=lambda work: work.changed, reverse=True)

    def _listing(self, path: Path) -> Bookmark | None:
        try:
            return self.bookmark(path.stem)
        except InputError:
            with suppress(OSError):
                if (status := path.stat()).st_size:  # An empty file is a first save that never ended.
                    return Bookmark(path.stem, 0, f"Cannot be read: {path.name}", "", None, status.st_mtime, "", "")
        return None

    def _files(self) -> list[Path]:
        self._workspace.require_known_format()
        return [path for path in self._folder.glob("*.sqlite") if is_id(path.stem)]

    def _clear_old(self) -> None:
        too_old = time.time() - UNNAMED_KEPT_DAYS * 86_400
        for path in self._files():
            with suppress(OSError):
                if path.stat().st_mtime < too_old and not ((work := self._listing(path)) and work.name):
                    path.unlink()

    def _require_own(self, work: str) -> None:
        if (found := self._listing(self._path(work))) and found.author and not may_change(self.user, found.author):
            raise InputError(f"Only {found.author.name}, whose work this is, can change or delete it.")

    @contextmanager
    def _changing(self, seen: Bookmark) -> Iterator[tuple[sqlite3.Connection, int]]:
        if not self._path(seen.id).exists():
            raise NotYoursError("This work has been deleted.")
        with self._open(seen.id, to_write=True) as base:
            found = _bookmark(base, seen.id)
            if found.author and not may_change(self.user, found.author):
                raise NotYoursError(f"This is the work of {found.author.name}.")
            if found.revision != seen.revision:
                raise NotYoursError("This work has been changed in another tab.")
            yield base, base.execute("SELECT current FROM work").fetchone()[0]

    @contextmanager
    def _open(self, work: str, *, to_write: bool = False, is_new: bool = False) -> Iterator[sqlite3.Connection]:
        path = self._path(work)
        try:
            if is_new:
                self._folder.mkdir(exist_ok=True)
            elif not path.exists():
                raise InputError(_UNKNOWN)
            with transaction(path, to_write=to_write, may_create=is_new) as base:
                refuse_newer("This work", base.execute("PRAGMA user_version").fetchone()[0], FORMAT)
                yield base
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(f"{path}: cannot be used ({getattr(error, 'strerror', error)})") from None
        except (sqlite3.Error, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path}: is damaged") from error

    def _path(self, work: str) -> Path:
        self._workspace.require_known_format()
        if not is_id(work):
            raise InputError(_UNKNOWN)
        return self._folder / f"{work}.sqlite"


def _put(base: sqlite3.Connection, number: int, change: str, state: WorkState) -> None:
    text, files = encode_state(state)
    base.execute(f"PRAGMA user_version = {FORMAT}")
    known = {digest for (digest,) in base.execute("SELECT digest FROM files")}
    base.executemany("INSERT INTO files VALUES (?, ?)", [file for file in files.items() if file[0] not in known])
    base.execute("INSERT INTO states VALUES (?, ?, ?, ?)", [number, change, state.scenario.name, text])


def _moved_to(base: sqlite3.Connection, work: str, number: int) -> Bookmark:
    base.execute("UPDATE work SET current = ?, revision = revision + 1, changed = ?", [number, time.time()])
    return _bookmark(base, work)


def _bookmark(base: sqlite3.Connection, work: str) -> Bookmark:
    name, author_id, author_name, changed, revision, current = base.execute("SELECT * FROM work").fetchone()
    near = "SELECT number, change, scenario FROM states WHERE abs(number - ?) <= 1"
    changes = {number: told for number, *told in base.execute(near, [current])}
    undo, redo = changes[current][0] if current - 1 in changes else "", changes.get(current + 1, [""])[0]
    author = Author(author_id, author_name) if author_id else None
    return Bookmark(work, revision, name, changes[current][1], author, changed, undo, redo)


def _state(base: sqlite3.Connection) -> WorkState:
    def read(digest: str) -> bytes:
        return bytes(base.execute("SELECT content FROM files WHERE digest = ?", [digest]).fetchone()[0])

    return decode_state(base.execute("SELECT state FROM states, work WHERE number = current").fetchone()[0], read)
