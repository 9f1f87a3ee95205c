"""Text files, in the encodings that editors and spreadsheets save."""

import io
import unicodedata
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import chardetng_py
import webencodings

from oatcore.errors import Caution, InputError
from oatcore.formats.files.saving import finish_saving
from oatcore.limits import LARGEST_FILE_MB

_LINES_TO_GUESS_BY = 1000  # Of those that are not plain ASCII. Guessing by a whole feed would take minutes.


class Upload(NamedTuple):
    """A file that is in memory. Its name is for messages, and is never opened."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def require_size(where: object, size: int, largest_mb: int) -> None:
    if size > largest_mb * 2**20:
        raise InputError(f"{where}: the file is larger than the limit of {largest_mb:,} MB")


def require_few(where: object, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"{where}: has more than the limit of {most:,} {things}")


def read_bytes(path: Path | Upload, largest_mb: int = LARGEST_FILE_MB) -> bytes:
    if isinstance(path, Upload):
        require_size(path, len(path.data), largest_mb)
        return path.data
    finish_saving(path.parent)
    try:
        require_size(path, size := path.stat().st_size, largest_mb)
        with path.open("rb") as file:
            data = file.read(size or largest_mb * 2**20 + 1)  # A pipe or a device does not tell its size.
        require_size(path, len(data), largest_mb)
        return data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None


def read_text(path: Path | Upload, largest_mb: int = LARGEST_FILE_MB) -> str:
    """A file's text with no note on its encoding, for files whose names are all looked up, so a wrong guess shows."""
    return decode(read_bytes(path, largest_mb), str(path))[0]


def guessed_encoding(data: bytes) -> str:
    sample = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), _LINES_TO_GUESS_BY))
    return str(chardetng_py.detect(sample, allow_utf8=True))


def decode(data: bytes, where: str) -> tuple[str, tuple[str, ...]]:
    """The text, and a note for the user if its encoding had to be guessed."""
    try:
        text, encoding = webencodings.decode(data, guessed_encoding(data), errors="strict")
    except UnicodeDecodeError:
        raise InputError(f"{where}: has letters that OAT cannot read. Save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{where}: expected a text file. Save it as UTF-8")
    note = f"{where} is not in UTF-8, and is read as {encoding.name}: check the letters of the names."
    # A Mac may spell å as a and a ring, which would make one station two.
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a"))
    return text, () if encoding.name.startswith("utf-") else (Caution(note),)
