"""The studies that are kept in a workspace: a folder of results for each."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.files.text import Upload
from oatcore.storage.workspace import Workspace, plain_name
from oatcore.studies.findings import findings_of
from oatcore.studies.results import FILE, Results, fingerprint, results_for
from oatcore.studies.study import Study


class Shelf:
    """The folders in a part of a workspace, each of which has a `file` of results that `name_in` finds a name in."""

    def __init__(self, workspace: Workspace, part: str, file: str, name_in: Callable[[Path], str]) -> None:
        self._workspace, self._folder, self._file, self._name_in = workspace, workspace.folder / part, file, name_in

    def listed(self) -> dict[Path, str]:
        """Each folder with its name. A damaged one is listed too, so that opening it tells what is wrong."""
        self._workspace.require_known_format()
        found = {}
        for folder in sorted(path.parent for path in self._folder.glob(f"[!.]*/{self._file}")):
            try:
                found[folder] = self._name_in(folder)
            except InputError:
                found[folder] = f"Cannot be read: {folder.name}"
        return found

    def delete(self, folder: Path) -> None:
        try:
            if folder in self.listed():
                shutil.rmtree(folder)
        except OSError as error:
            raise InputError(f"{folder}: cannot be deleted ({error.strerror})") from None

    def _folder_for(self, name: str, digest: str) -> Path:
        return self._folder / f"{plain_name(name) or 'study'}-{digest[:12]}"


class StoredStudies(Shelf):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "studies", FILE, lambda folder: Results(folder).name)

    def folder_of(self, study: Study) -> Path:
        """The folder for a study's results. A changed study gets another, so the two are never mixed."""
        return self._folder_for(study.name, fingerprint(study))

    def add(self, study: Study) -> Results:
        self._workspace.prepare()
        return results_for(study, self.folder_of(study))

    def take(self, file: Upload) -> Results:
        """Keeps the results of a study that was run elsewhere."""
        with tempfile.TemporaryDirectory() as scratch:
            write_atomically(Path(scratch, FILE), file.data)
            try:
                findings_of(results := Results(Path(scratch)))
            except InputError as error:
                raise InputError(str(error).replace(str(Path(scratch, FILE)), file.name)) from None
        self._workspace.prepare()
        folder = self._folder_for(results.name, hashlib.sha256(file.data).hexdigest())
        if not (folder / FILE).exists():
            write_atomically(folder / FILE, file.data)
        return Results(folder)
