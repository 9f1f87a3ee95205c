"""Several files written to a folder: all of them, or none."""

import errno
import os
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.files.text import write_atomically


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Other files in the folder stay. If one cannot be replaced, as when Excel has it open, the old ones come back."""
    try:
        is_new = not folder.exists()
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent if is_new else folder, prefix=".saving-") as scratch:
            new = Path(scratch, "new")
            for name, text in files.items():
                write_atomically(new / name, text)
            if is_new:
                new.rename(folder)
            else:
                _swap_in(new, folder, Path(scratch))
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}), and is left as it was") from None


def _swap_in(new: Path, folder: Path, old: Path) -> None:
    with ExitStack() as undo:
        for file in sorted(new.iterdir()):
            target = folder / file.name
            if target.is_dir():
                raise OSError(errno.EISDIR, f"{file.name} is a folder")
            if os.path.lexists(target):
                undo.callback(target.rename(old / file.name).rename, target)
            undo.callback(file.rename(target).unlink)
        undo.pop_all()
