"""One transaction on an SQLite file, on a local disk or in a network folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote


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
