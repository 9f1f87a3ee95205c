"""Names the formats that people bring and OAT does not import, and says what to do with each."""

import re
from collections.abc import Iterator

from oatcore.errors import InputError
from oatcore.formats.files.archive import Archive

_TO_GTFS = "Use the publisher's GTFS feed, or convert it to GTFS or to a table of train, station, arrival and departure"
_HEAD_BYTES, _MOST_LOOKED_AT = 4096, 20

# What a file begins with, its name in words, and the advice.
_SIGNS = (
    (rb"<(\w+:)?TransXChange\b", "TransXChange", _TO_GTFS),
    (rb"<(\w+:)?Siri\b", "SIRI, with live times and no timetable", "Import the timetable as GTFS"),
    (rb"\A(%[^\n]*\n)*\*Z \d", "a HAFAS raw data timetable", _TO_GTFS),
    (rb"\A%PDF", "a PDF document", "Copy its timetable into a spreadsheet, which OAT reads as it is printed"),
    (
        rb"(?s)\A\n.\n\x03[12]\.\d|\A\s*header \{|gtfs_?[rR]ealtime_?[vV]ersion",
        "GTFS-Realtime, which has delays and no timetable",
        "Import the GTFS feed that it belongs to, and then give this file to `oat follow`",
    ),
)
_JSON = re.compile(rb'\A\s*(\{\s*["}]|\[\s*[\[{\]])')
_JSON_SIGNS = (
    (b'"min_duration"', "a DISPLIB problem", "Give it to `oat solve`"),
    (b"", "JSON, in which OAT reads no timetable", "Save it as a table of train, station, arrival and departure"),
)


def refuse_other_formats(archive: Archive) -> None:
    """Raises InputError with the format's name, if a source that could not be read is in one that OAT lacks."""
    if archive.find("case.json"):
        raise InputError(
            f"{archive.label}: is a case file, with a plan. Open it under Share in the dashboard, or with `oat solve`"
        )
    if len(archive.names) > 1 and any(name.lower().endswith((".csv", ".xlsx", ".railml")) for name in archive.names):
        return
    for name in archive.names[:_MOST_LOOKED_AT]:
        if found := next(_formats_of(archive.read(name)), None):
            raise InputError(f"{archive.where(name)}: is {found[0]}. {found[1]}")


def _formats_of(data: bytes) -> Iterator[tuple[str, str]]:
    head = data[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    if not re.search(rb"(?i)<(\w+:)?railml\b", head):
        yield from ((what, advice) for sign, what, advice in _SIGNS if re.search(sign, head))
    if _JSON.match(head):
        yield from ((what, advice) for sign, what, advice in _JSON_SIGNS if sign in data)
