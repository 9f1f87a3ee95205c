"""Where a command writes. It replaces its own earlier output, if that is untouched, and nothing else unasked."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.files.saving import finish_saving, write_atomically, write_folder

RECORDS = ".oat-outputs"
ADVICE = "Nothing is written. Name another --out, or give --replace to overwrite."


class Output:
    """The files called `names` in a folder. Making it raises InputError if writing them would lose anything.

    `kind` is the command that writes them, without "oat". `names` are all that it may write: those that a run does not
    write are removed. The record of what it wrote is called after the first. `inputs` are the files that it reads.
    """

    def __init__(
        self, folder: Path, kind: str, names: Sequence[str], *, replace: bool, inputs: Iterable[Path | None] = ()
    ) -> None:
        self.folder, self._kind, self._names, self._replace = folder, kind, names, replace
        self._inputs = {os.path.realpath(path) for path in inputs if path and os.path.lexists(path)}
        self._record = f"{RECORDS}/{names[0]}.json"
        finish_saving(folder)
        self._check(names)

    def write(self, files: Mapping[str, str | bytes]) -> None:
        self._check([*self._names, *files])  # Again, since a file may have been edited during a long solve.
        gone = [name for name in self._names if name not in files]
        write_folder(self.folder, {**files, self._record: self._record_of(files)}, gone)

    def _record_of(self, files: Mapping[str, str | bytes]) -> str:
        sums = {name: _sha256(content) for name, content in files.items()}
        return json.dumps({"command": self._kind, "sha256": sums}, indent=2) + "\n"

    def _check(self, names: Iterable[str]) -> None:
        paths = {name: self.folder / name for name in names}
        for folder in dict.fromkeys(path.parent for path in paths.values()):
            nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
            if not (os.access(nearest, os.W_OK) and nearest.is_dir()):
                raise InputError(f"{folder}: cannot be used as a folder")
        present = {name: path for name, path in paths.items() if os.path.lexists(path)}
        if folders := [path for path in present.values() if path.is_dir()]:
            raise InputError(f"{folders[0]}: is a folder, and cannot be written as a file")
        if not self._replace and (losses := list(self._losses(present))):
            raise InputError(*losses, ADVICE)

    def _losses(self, present: Mapping[str, Path]) -> Iterator[str]:
        try:
            record = json.loads((self.folder / self._record).read_bytes())
            writer, sums = record["command"], dict(record["sha256"])
        except (OSError, ValueError, LookupError, TypeError):
            writer, sums = "", {}
        for name, path in present.items():
            if os.path.realpath(path) in self._inputs:
                yield f"{path}: the command would overwrite its own source"
            elif name not in sums:
                yield f"{path}: is there already, and is not known as this command's output"
            elif writer != self._kind:
                yield f"{path}: was written by another command, `oat {writer}`"
            elif not _has_sum(path, sums[name]):
                yield f"{path}: has been changed since OAT wrote it"


class OutputFile(Output):
    """An output of one file. Several may be written to one folder at the same time."""

    def __init__(self, path: Path, kind: str, *, replace: bool, inputs: Iterable[Path | None] = ()) -> None:
        super().__init__(path.parent, kind, [path.name], replace=replace, inputs=inputs)
        self.path = path

    def write_file(self, content: str | bytes) -> None:
        self._check(self._names)
        write_atomically(self.path, content)
        write_atomically(self.folder / self._record, self._record_of({self.path.name: content}))


def _sha256(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _has_sum(path: Path, wanted: str) -> bool:
    with suppress(OSError):
        return path.is_file() and _sha256(path.read_bytes()) == wanted
    return False
