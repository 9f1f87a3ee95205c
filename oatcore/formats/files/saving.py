"""Writing a file, or several in a folder, so that a crash leaves all of the old or all of the new.

Drafts are made with plain `open` and `mkdir`: on Windows, only its owner can read what a `TemporaryDirectory` held.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path

from tenacity import retry, retry_if_exception_type, stop_after_delay, wait_exponential

from oatcore.errors import InputError

_DRAFT = ".saving-"
_DECIDED = ".saved"  # Once a folder holds this, its new files count, even if they have yet to be moved into place.
_PATIENCE_S = 2


@retry(
    retry=retry_if_exception_type(PermissionError),
    wait=wait_exponential(0.01, max=0.5),
    stop=stop_after_delay(_PATIENCE_S),
    reraise=True,
)
def _move(source: Path, target: Path) -> None:
    """Renames with patience: on Windows, a virus scanner or an indexer holds a file just after it is written."""
    source.replace(target)


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = _draft_in(path.parent)
    try:
        finish_saving(path.parent)
        _write(draft, content)
        _move(draft, path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def write_folder(folder: Path, files: Mapping[str, str | bytes], gone: Iterable[str] = ()) -> None:
    """Writes the files, and removes those called `gone`, in one step. A name may lead into a folder below.

    Other files in the folder stay. If one cannot be replaced, as when Excel has it open, the old ones come back.
    """
    is_new = not os.path.lexists(folder)
    draft = _draft_in(folder.parent if is_new else folder)
    try:
        finish_saving(folder)
        for name, content in files.items():
            _write(draft / "new" / name, content)
        if is_new:
            _move(draft / "new", folder)
            return
        for name in set(gone):
            if os.path.lexists(folder / name):
                _write(draft / "gone" / name, "")
        _move(draft, folder / _DECIDED)
        try:
            _swap_in(folder)
        finally:
            # Unless it could neither go on nor go back. Then the next to open the folder completes it.
            if not (_files_in(folder / _DECIDED / "new") and _files_in(folder / _DECIDED / "old")):
                with suppress(OSError):
                    _move(folder / _DECIDED, draft)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}), and is left as it was") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def delete_file(path: Path, called: str) -> None:
    """Deletes a file if it is there. `called` begins the message if that fails."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{called} cannot be deleted ({error.strerror})") from None


def finish_saving(folder: Path) -> None:
    """Completes a save that was killed while it moved its files into this folder. It comes before any reading."""
    for home in (folder, folder.parent):
        if os.path.isdir(home / _DECIDED / "new" / folder.relative_to(home)):  # noqa: PTH112 (Path's own may raise)
            _finish(home)


def _finish(folder: Path) -> None:
    deadline = time.monotonic() + 2 * _PATIENCE_S
    while time.monotonic() < deadline:  # The save may still be running.
        if not (folder / _DECIDED).exists():
            return
        time.sleep(0.05)
    try:
        _swap_in(folder)
        _move(folder / _DECIDED, draft := _draft_in(folder))
    except OSError as error:
        raise InputError(
            f"{folder}: is half written, since a save was cut short, and cannot be completed ({error.strerror})"
        ) from None
    shutil.rmtree(draft, ignore_errors=True)


def _swap_in(folder: Path) -> None:
    """Moves all the old files out and then the new ones in, so that no program finds the two side by side."""
    new, old = folder / _DECIDED / "new", folder / _DECIDED / "old"
    names, gone = _files_in(new), _files_in(folder / _DECIDED / "gone")
    # Looked for one by one: where letter case is ignored, two of the names may be one file.
    moves = ((folder / name, old / name) for name in (*gone, *names) if os.path.lexists(folder / name))
    with ExitStack() as undo:
        for source, target in chain(moves, ((new / name, folder / name) for name in names)):
            if source.is_dir():
                raise OSError(errno.EISDIR, f"{source.name} is a folder")
            target.parent.mkdir(parents=True, exist_ok=True)
            _move(source, target)
            undo.callback(_move, target, source)
        undo.pop_all()


def _files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _draft_in(folder: Path) -> Path:
    return folder / f"{_DRAFT}{secrets.token_hex(4)}"


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())
