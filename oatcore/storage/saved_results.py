"""The results that are saved in a workspace: one case file each, named by the id that its link carries."""

import re
import secrets
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.case_file import case_bytes, open_case, read_label
from oatcore.formats.files.text import Upload, read_bytes, write_atomically
from oatcore.live.case import Case
from oatcore.storage.workspace import Workspace

_ID = re.compile("[0-9a-f]{32}")
_UNKNOWN = "There is no saved result at this link. It may have been deleted, or the link may have been cut short."


class Saved(NamedTuple):
    id: str
    title: str
    created: datetime


class SavedResults:
    """A result is never changed, and there is no index to keep in step. So saves cannot harm each other."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder / "results"

    def save(self, case: Case) -> str:
        """Returns the new id."""
        data, new = case_bytes(case), secrets.token_hex(16)
        open_case(Upload("The result cannot be saved", data))  # No link is handed out that would not open.
        self._workspace.prepare()
        write_atomically(self._path(new), data)
        return new

    def load(self, result: str) -> Case:
        if not (path := self._path(result)).is_file():
            raise InputError(_UNKNOWN)
        return open_case(Upload("The saved result", read_bytes(path)))

    def listed(self) -> list[Saved]:
        """The newest first. A damaged one is listed too, so that opening it tells what is wrong."""
        self._workspace.require_known_format()
        found = []
        for path in (path for path in self._folder.glob("*.oat") if _ID.fullmatch(path.stem)):
            try:
                label = read_label(path)
                title, created = label.title, label.created
            except InputError:
                try:
                    title, created = f"Cannot be read: {path.name}", datetime.fromtimestamp(path.stat().st_mtime, UTC)
                except OSError:  # Someone has just deleted it.
                    continue
            found.append(Saved(path.stem, title, created))
        return sorted(found, key=lambda saved: (saved.created, saved.id), reverse=True)

    def delete(self, result: str) -> None:
        try:
            self._path(result).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"The saved result cannot be deleted ({error.strerror})") from None

    def _path(self, result: str) -> Path:
        self._workspace.require_known_format()
        if not _ID.fullmatch(result):
            raise InputError(_UNKNOWN)
        return self._folder / f"{result}.oat"
