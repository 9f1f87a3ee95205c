"""Folders of a feed's messages, in the order of their timestamps."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.files.outputs import RECORDS
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.formats.realtime.reading import Snapshot, is_realtime, joined, read_snapshot
from oatcore.limits import LARGEST_LIVE_FEED_MB, MOST_MESSAGES

TABLE_ENDINGS = {".csv", ".tsv", ".xlsx", ".xls", ".zip", ".toml", ".oat"}


class Recorded(NamedTuple):
    """A message's POSIX time, its name below the folder that was given, the folder that it lies in, and its file."""

    taken: int
    name: str
    folder: str
    file: Path | Upload


def recording_in(folders: Iterable[Path]) -> tuple[list[Recorded], list[InputError]]:
    """The messages in and below the folders, and why each other file that ends in .pb cannot be used."""
    found, damaged = list[Recorded](), list[InputError]()
    for folder in folders:
        for path in folder.rglob("*"):
            name = path.relative_to(folder).as_posix()
            if "/." in f"/{name}" or path.suffix.lower() in TABLE_ENDINGS or not path.is_file():
                continue
            if path.parent != folder and (path.parent / RECORDS).exists():
                continue  # OAT's own answers to an earlier playing.
            if len(found) + len(damaged) >= MOST_MESSAGES:
                raise InputError(f"{folder}: has more than the limit of {MOST_MESSAGES:,} messages")
            try:
                found.append(Recorded(snapshot_in(path).taken, name, str(path.parent), path))
            except InputError as error:
                if path.suffix.lower() == ".pb":
                    damaged.append(error)
    return sorted(found, key=lambda message: message[:3]), damaged


def snapshot_in(path: Path | Upload) -> Snapshot:
    return read_snapshot(Upload(str(path), read_bytes(path, LARGEST_LIVE_FEED_MB)))


def is_message(path: Path) -> bool:
    return path.suffix.lower() == ".pb" or is_realtime(read_bytes(path))


def moments(recording: Sequence[Recorded]) -> Iterator[tuple[list[Recorded], Snapshot]]:
    """Each timestamp's messages, and what all the feeds then say.

    A message takes the place of the earlier ones in its folder that have any of its parts, such as positions.
    """
    latest: list[tuple[str, Snapshot]] = []
    for _, group in groupby(recording, lambda message: message.taken):
        messages = list(group)
        new = [(message.folder, snapshot_in(message.file)) for message in messages]
        latest = [old for old in latest if not any(_replaces(each, old) for each in new)] + new
        yield messages, joined(snapshot for _, snapshot in latest)


def _replaces(new: tuple[str, Snapshot], old: tuple[str, Snapshot]) -> bool:
    parts = list(zip(new[1][1:], old[1][1:], strict=True))
    return new[0] == old[0] and (any(map(all, parts)) or not any(old[1][1:]))
