"""Tells NeTEx, CIF and Netzgrafik files by what they begin with, whatever they are called."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

import webencodings

from oatcore.errors import InputError
from oatcore.formats.feeds.cif.timetable import read_cif
from oatcore.formats.feeds.netex.timetable import read_netex
from oatcore.formats.feeds.netzgrafik.timetable import read_netzgrafik
from oatcore.formats.feeds.reading import FeedFile, Reading
from oatcore.formats.files.archive import Archive, archive_of, is_zip, open_archive
from oatcore.formats.files.text import Upload, require_few
from oatcore.limits import LARGEST_FEED_MB, MOST_FILES

_HEAD_BYTES = 2**14  # A licence in a comment may come first.


class _Format(NamedTuple):
    """`sign` is found in a file of the format. Files with a `companion` sign or one of the `endings` belong with it."""

    read: Callable[[Sequence[FeedFile], date | None], Reading]
    sign: str
    companion: str = "(?!)"
    endings: tuple[str, ...] = ()

    def takes(self, file: FeedFile) -> bool:
        return bool(re.match(f"{self.sign}|{self.companion}", file.head)) or file.name.lower().endswith(self.endings)


_COMMENTS = r"\s*+(?:/!!.*\s++)*+"
_CIF_RECORD = r"HDTPS\.|HD.{20}\d{10}|TI[A-Z\d ]{7}[\d ]{2}\d{6}|(?:BS[NRD]|AA[NRD].{6})[A-Z\d ]\d{11}"
_FORMATS = (
    _Format(read_netex, r"\s*+(?=<)(?s:.*?)<(?:\w{1,50}:)?PublicationDelivery\b", endings=(".xml", ".xml.gz")),
    _Format(
        read_cif,
        rf"{_COMMENTS}(?:{_CIF_RECORD})",
        rf"{_COMMENTS}A +FILE-SPEC",
        (".mca", ".cfa", ".cif"),
    ),
    _Format(read_netzgrafik, r'(?s:.*?)"(?:trainrunSections|betriebspunktName|trainrunCategories)"\s*+:'),
)


def recognised(archive: Archive) -> Callable[[date | None], Reading] | None:
    """What reads a day of the archive, if it holds one of these formats."""
    faults: list[str] = []
    files = list(islice(_files(archive, faults), MOST_FILES + 1))
    require_few(archive.label or "the upload", len(files), MOST_FILES, "files")
    for known in _FORMATS:
        if any(re.match(known.sign, file.head) for file in files):
            return partial(_read, known, list(filter(known.takes, files)), faults)
    return None


def of_one_format(uploads: Sequence[Upload]) -> list[Upload]:
    """The uploads that make one NeTEx or CIF timetable with the last, such as lines and stops. Otherwise none."""
    heads = {upload.name: (upload, list(islice(_files(archive_of(upload), []), MOST_FILES))) for upload in uploads}
    for known in _FORMATS:
        signs = f"{known.sign}|{known.companion}"
        own = [upload for upload, files in heads.values() if any(re.match(signs, file.head) for file in files)]
        if known.endings and own and uploads[-1] in own:
            return own
    return []


def _read(known: _Format, files: Sequence[FeedFile], faults: Sequence[str], day: date | None) -> Reading:
    if faults:
        raise InputError(*faults)
    return known.read(files, day)


def _files(archive: Archive, faults: list[str], *, opens_zips: bool = True) -> Iterator[FeedFile]:
    for name in archive.names:
        try:
            head = next(archive.pieces(name, _HEAD_BYTES), b"")
            if not is_zip(head):
                yield FeedFile(archive, name, webencodings.decode(head, "utf-8")[0])
            elif opens_zips:
                inner = open_archive(Upload(archive.where(name), archive.read(name)), LARGEST_FEED_MB)
                yield from _files(inner, faults, opens_zips=False)
        except InputError as error:
            faults += error.mistakes
