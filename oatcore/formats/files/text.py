"""Text files, in the encodings that editors and spreadsheets save."""

import codecs
import os
import re
import tempfile
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.limits import LARGEST_FILE_MB

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_PUNCTUATION = "\xa0–—’‘“”…°§€«»·×½²ºª"
_ACCENT = re.compile(rb"[\x80-\xff][^\r\n]{0,1000}")
_WESTERN = "åäöéüæøßáàâãçèêëíìîïñóòôõúùûýðþ"
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("mac_roman", "åäöéüæøß"),
    ("cp850", "åäöéüæøß"),
    ("cp1250", "ąćęłńóśźżáčďéěíňřšťúůýžäöüőűăâîşţľôđ"),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
)
_OTHER_ENCODINGS = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "big5"]


class Upload(NamedTuple):
    """A file that is in memory. Its name is for messages, and is never opened."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def require_size(where: object, size: int, largest_mb: int) -> None:
    if size > largest_mb * 2**20:
        raise InputError(f"{where}: the file is larger than the limit of {largest_mb:,} MB")


def read_bytes(path: Path | Upload, largest_mb: int = LARGEST_FILE_MB) -> bytes:
    if isinstance(path, Upload):
        require_size(path, len(path.data), largest_mb)
        return path.data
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
    return decode(read_bytes(path, largest_mb), str(path))


def decode(data: bytes, where: str) -> str:
    return decode_telling(data, where)[0]


def decode_telling(data: bytes, where: str) -> tuple[str, str]:
    """The text, and its encoding if that had to be guessed."""
    guess = ""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        guess = "" if data.startswith(tuple(_MARKS)) else _legacy_encoding(data)
        text = data.decode(guess, "replace") if guess else "\0"
    if "\0" in text:
        raise InputError(f"{where}: expected a text file. Save it as UTF-8")
    # A Mac may spell å as a and a ring, which would make one station two.
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")), guess


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return "utf-8"


def _legacy_encoding(data: bytes) -> str:
    """The first encoding in which the words look like words. Statistics fail on a few station names, so come last."""
    sample = b" ".join(re.findall(rb"[A-Za-z\x80-\xff]+", b" ".join(_lines_with_accents(data))))
    for encoding, letters in _ALPHABETS:
        text = sample.decode(encoding, "replace")
        is_odd = re.search(r"[^\x00-\x7f]{5}|\w[”…“]\w", text) or any(
            one.islower() and other.isupper() and not other.isascii() for one, other in pairwise(text)
        )
        if not is_odd and all(sign.isascii() or sign.lower() in letters + _PUNCTUATION for sign in set(text)):
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(_lines_with_accents(data)), cp_isolation=_OTHER_ENCODINGS).best()
    return best.encoding if best else ""


def _lines_with_accents(data: bytes) -> list[bytes]:
    lines, end = list[bytes](), 0
    while len(lines) < 500 and (accent := _ACCENT.search(data, end)):
        before = re.split(rb"[\r\n]", data[max(end, accent.start() - 1000) : accent.start()])[-1]
        lines.append(before + accent[0])
        end = accent.end()
    return lines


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
