"""A folder or a zip, as named files. Nothing is unpacked to disk, so a name in a zip can reach no other file."""

import gzip
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from oatcore.errors import InputError
from oatcore.formats.files.saving import finish_saving
from oatcore.formats.files.text import Upload, read_bytes, require_size
from oatcore.limits import DEEPEST_NESTING, LARGEST_FEED_MB, LARGEST_FILE_MB, MOST_FILES

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError, OverflowError)
_ENTRY = b"PK\x01\x02"
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_GZIP = b"\x1f\x8b"
_PIECE_BYTES = 2**20


class _Member(NamedTuple):
    where: str
    packed: zipfile.ZipFile
    entry: zipfile.ZipInfo


@dataclass(frozen=True)
class Archive:
    """Files by name. A name has "/" between folders, and starts below any folders that enclose everything."""

    label: str
    _files: Mapping[str, Path | Upload | _Member]

    @property
    def names(self) -> list[str]:
        return sorted(self._files)

    def find(self, name: str) -> str | None:
        """The name as it is spelt here, in whatever letter case."""
        return name if name in self._files else next((n for n in self.names if n.lower() == name.lower()), None)

    def where(self, name: str) -> str:
        return f"{self.label}/{name}" if self.label else name

    def read(self, name: str, largest_mb: int = LARGEST_FILE_MB) -> bytes:
        if not isinstance(file := self._file(name), _Member):
            return read_bytes(file, largest_mb)
        with _opened(file, largest_mb) as content:
            return content.read(file.entry.file_size + 1)

    def pieces(self, name: str, size: int = _PIECE_BYTES) -> Iterator[bytes]:
        """A file that may be too large to hold, piece by piece. One that is packed with gzip is unpacked."""
        with _opened(self._file(name), LARGEST_FEED_MB) as packed:
            is_gzip, total = packed.read(len(_GZIP)) == _GZIP, 0
            packed.seek(0)
            content = gzip.GzipFile(fileobj=packed) if is_gzip else packed
            while piece := content.read(size):
                require_size(self.where(name), total := total + len(piece), LARGEST_FEED_MB)
                yield piece

    def _file(self, name: str) -> Path | Upload | _Member:
        if not (found := self.find(name)):
            raise InputError(f"{self.where(name)}: there is no such file")
        return self._files[found]


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_old_workbook(data: bytes) -> bool:
    """Whether the data is in the container of Excel 97-2003, which a workbook with a password has too."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


def open_archive(source: Path | Upload, largest_mb: int = LARGEST_FILE_MB) -> Archive:
    """Opens a zip that unpacks to at most `largest_mb`, or the files that lie directly in a folder."""
    try:
        if isinstance(source, Path) and source.is_dir():
            finish_saving(source)
            files = [path for path in source.iterdir() if not _is_litter(path.name) and path.is_file()]
            return Archive(str(source), {_composed(path.name): path for path in files})
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror})") from None
    return _open_zip(Upload(str(source), read_bytes(source)), largest_mb)


def archive_of(*files: Path | Upload) -> Archive:
    """Loose files, taken together as a folder."""
    return Archive("", {_composed(str(file)): file for file in files})


def zip_bytes(files: Mapping[str, str | bytes]) -> bytes:
    """A zip of the files. The same files always give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def zip_for_excel(files: Mapping[str, str]) -> bytes:
    """A zip with a byte-order mark on each CSV. Without one, Excel reads å, ä and ö wrongly."""
    return zip_bytes({name: f"\ufeff{text}" if name.endswith(".csv") else text for name, text in files.items()})


def _open_zip(upload: Upload, largest_mb: int) -> Archive:
    too_many = InputError(f"{upload.name}: holds more than the limit of {MOST_FILES:,} files")
    # zipfile makes an object of each entry before it can be asked how many there are. A stored zip adds its own.
    if upload.data.count(_ENTRY) > 10 * MOST_FILES:
        raise too_many
    try:
        packed = zipfile.ZipFile(io.BytesIO(upload.data))
    except _ZIP_FAULTS:
        raise InputError(f"{upload.name}: this is not a zip file, or it is damaged") from None
    if len(packed.infolist()) > MOST_FILES:
        raise too_many
    if sum(member.file_size for member in packed.infolist()) > largest_mb * 2**20:
        raise InputError(f"{upload.name}: unpacks to more than the limit of {largest_mb:,} MB")
    members: dict[tuple[str, ...], zipfile.ZipInfo] = {}
    for member in packed.infolist():
        name = _member_name(member)
        parts = PurePosixPath(name).parts
        if len(parts) > DEEPEST_NESTING:
            raise InputError(f"{upload.name}: has folders nested deeper than the limit of {DEEPEST_NESTING}")
        if parts and not name.endswith("/") and not any(map(_is_litter, parts)):
            if parts in members:
                raise InputError(f'{upload.name}: holds two files called "{name}"')
            members[parts] = member
    while members and min(map(len, members)) > 1 and len({parts[0] for parts in members}) == 1:
        members = {parts[1:]: member for parts, member in members.items()}
    files = {"/".join(parts): _Member(f"{upload.name}/{m.filename}", packed, m) for parts, m in members.items()}
    return Archive(upload.name, files)


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_NAME and not name.isascii():
        # A Mac writes UTF-8 without saying so.
        spelt = name.encode("cp437", "replace").decode("utf-8", "replace")
        name = name if "\ufffd" in spelt else spelt
    return _composed(name.replace("\\", "/"))


@contextmanager
def _opened(file: Path | Upload | _Member, largest_mb: int) -> Iterator[IO[bytes]]:
    where = file.where if isinstance(file, _Member) else str(file)
    try:
        with _open(file, largest_mb) as content:
            yield content
    except _ZIP_FAULTS as error:
        reason = getattr(error, "strerror", None)
        fault = f"cannot be read ({reason})" if reason else "is damaged, and cannot be unpacked"
        raise InputError(f"{where}: {fault}") from None


def _open(file: Path | Upload | _Member, largest_mb: int) -> IO[bytes]:
    if isinstance(file, Upload):
        return io.BytesIO(file.data)
    if isinstance(file, Path):
        require_size(file, file.stat().st_size, largest_mb)
        return file.open("rb")
    require_size(file.where, file.entry.file_size, largest_mb)
    if file.entry.flag_bits & _ENCRYPTED:
        raise InputError(f"{file.where}: is protected by a password. Zip it again without one")
    # Python unpacks the other methods whole, however small the zip says that the file is.
    if file.entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{file.where}: is packed in an unusual way. Zip it again with the ordinary method, Deflate")
    return file.packed.open(file.entry)


def _is_litter(name: str) -> bool:
    """What a Mac, Windows or an open workbook leaves beside the files."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)
