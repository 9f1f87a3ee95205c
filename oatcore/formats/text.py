"""Text files, in the encodings that editors and spreadsheets save."""

import codecs
import os
import tempfile
import unicodedata
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError

LARGEST_FILE_MB = 200


class Upload(NamedTuple):
    """A file that is in memory. Its name is for messages, and is never opened."""

    name: str
    data: bytes


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE_MB * 2**20:
            raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE_MB} MB")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def decode(data: bytes, where: str) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # A Mac may spell å as a and a ring, which would make one station two.
            return unicodedata.normalize("NFC", text)
    raise InputError(f"{where}: expected a text file, in UTF-8, UTF-16 or Windows-1252")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Whatever goes wrong, the file holds either all of the old content or all of the new."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".saving-") as folder:
            draft = Path(folder, path.name)
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
