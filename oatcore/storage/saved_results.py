"""The results that are saved in a workspace: one case file each, named by the id that its link carries."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.case_file import case_bytes, open_case, read_label
from oatcore.formats.files.saving import delete_file, write_atomically
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.planning.case import Author, Case, may_change
from oatcore.storage.workspace import Workspace, is_id, new_id

_UNKNOWN = "There is no saved result at this link. It may have been deleted, or the link may have been cut short."


class Saved(NamedTuple):
    id: str
    title: str
    created: datetime
    author: Author | None = None


class SavedResults:
    """A workspace's saved results. None is ever changed and there is no index, so saves cannot harm each other."""

    def __init__(self, workspace: Workspace, user: Author | None = None) -> None:
        self._workspace, self._folder, self._user = workspace, workspace.folder / "results", user

    def save(self, case: Case, new: str = "") -> str:
        """Saves a case and returns its id, which is `new` if that is given. Saving under one id twice saves once."""
        data, new = case_bytes(case, self._user), new or new_id()
        if self._path(new).exists():
            return new
        open_case(Upload("The result cannot be saved", data))  # No link is handed out that would not open.
        self._workspace.prepare()
        write_atomically(self._path(new), data)
        return new

    def load(self, result: str) -> Case:
        if not (path := self._path(result)).is_file():
            raise InputError(_UNKNOWN)
        return open_case(Upload("The saved result", read_bytes(path)))

    def listed(self) -> list[Saved]:
        """Every result, the newest first. A damaged one is listed too, so that opening it tells what is wrong."""
        self._workspace.require_known_format()
        found = filter(None, (self.about(path.stem) for path in self._folder.glob("*.oat") if is_id(path.stem)))
        return sorted(found, key=lambda saved: (saved.created, saved.id), reverse=True)

    def about(self, result: str) -> Saved | None:
        """A result as the list shows it, or None if it is gone."""
        path = self._path(result)
        try:
            label = read_label(path)
            return Saved(result, label.title, label.created, label.author)
        except InputError:
            try:
                return Saved(result, f"Cannot be read: {path.name}", datetime.fromtimestamp(path.stat().st_mtime, UTC))
            except OSError:
                return None

    def delete(self, result: str) -> None:
        if (saved := self.about(result)) and saved.author and not may_change(self._user, saved.author):
            raise InputError(f"Only {saved.author.name}, who saved this result, can delete it.")
        delete_file(self._path(result), "The saved result")

    def _path(self, result: str) -> Path:
        self._workspace.require_known_format()
        if not is_id(result):
            raise InputError(_UNKNOWN)
        return self._folder / f"{result}.oat"
