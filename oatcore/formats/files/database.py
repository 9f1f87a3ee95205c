"""One transaction on an SQLite file, on a local disk or in a network folder."""

import sqlite3
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from oatcore.errors import InputError
from oatcore.formats.files.saving import write_atomically


def address_of(path: PurePath) -> str:
    """A file's address for SQLite, which refuses `as_uri`'s, where a Windows server's name is the host."""
    spelt = path.as_posix()
    return "file://" + quote(("" if spelt.startswith("/") else "/") + spelt, safe="/:", errors="surrogateescape")


@contextmanager
def transaction(path: Path, *, to_write: bool = False, may_create: bool = False) -> Iterator[sqlite3.Connection]:
    address = f"{address_of(path.absolute())}?mode={'rwc' if may_create else 'rw'}"
    with closing(sqlite3.connect(address, timeout=120, isolation_level=None, uri=True)) as base, base:
        base.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
        yield base


@contextmanager
def stored_in(path: Path, what: str, *, to_write: bool = False) -> Iterator[sqlite3.Connection]:
    """A transaction in which a value of the wrong kind is an InputError, which says that the file is not `what`."""
    try:
        with transaction(path, to_write=to_write) as base:
            yield base
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: cannot be used ({error})") from None
    except (sqlite3.Error, zlib.error, ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or is not {what}") from error


@contextmanager
def new_database(path: Path, version: int, schema: Iterable[str]) -> Iterator[sqlite3.Connection]:
    """A file to fill, which appears at `path` whole or not at all."""
    with tempfile.TemporaryDirectory() as scratch:
        with closing(sqlite3.connect(draft := Path(scratch, path.name))) as base, base:
            base.executescript(f"PRAGMA user_version = {version}; {'; '.join(schema)}")
            yield base
        write_atomically(path, draft.read_bytes())
