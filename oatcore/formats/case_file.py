"""A case file: a solved plan with the question that it answers, as a zip of the plain formats."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AwareDatetime, BeforeValidator, ConfigDict, Field, StrictStr

from oatcore.errors import InputError, mistakes_in
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.feeds.gtfs.source_lines import without_other_days
from oatcore.formats.files.archive import Archive, archive_of, open_archive, zip_bytes
from oatcore.formats.files.text import Upload, read_bytes, read_text
from oatcore.formats.files.validation import Figure, FileKeys
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.scenario_writer import PAST, SCENARIO
from oatcore.formats.solved_files import (
    PLAN,
    SUMMARY,
    Files,
    as_format_2,
    checked_case,
    solved_files,
    step_in,
    unpacked,
)
from oatcore.formats.tables.schema import TABLES
from oatcore.limits import (
    LARGEST_CASE_MB,
    LARGEST_NOTES_MB,
    LARGEST_UNPACKED_CASE_MB,
    MOST_SOURCE_ROWS_IN_A_CASE,
    MOST_STEPS,
)
from oatcore.planning.case import Author, Case
from oatcore.result import MIN_GAIN_S
from oatcore.runtime.garbage_collection import collector_paused

FORMAT = 2

_LABEL, _SUMS = "case.json", "checksums.txt"
_TABLES = ("stations", "lines", "tracks", "forbidden_routes", "route_conflicts", "timetable", "trains", "connections")
_DISTRICT = ("about.txt", *(f"{table}.csv" for table in _TABLES))
_SOLVED = (SCENARIO, PLAN, SUMMARY)


def _whole_letters(text: object) -> object:
    return text.encode(errors="replace").decode() if isinstance(text, str) else text


class Label(FileKeys):
    """`case.json`. A title or a note may hold half a letter, which JSON can write and UTF-8 cannot."""

    model_config = ConfigDict(extra="ignore")

    format: Literal[1, 2]
    title: Annotated[StrictStr, BeforeValidator(_whole_letters)]
    note: Annotated[StrictStr, BeforeValidator(_whole_letters)]
    created: AwareDatetime
    steps: Annotated[int, Field(ge=0, le=MOST_STEPS)] = 0
    min_gain_s: Figure = MIN_GAIN_S
    author: Author | None = None


def is_case_file(path: Path) -> bool:
    return path.suffix.lower() == ".oat"


def case_bytes(case: Case, author: Author | None = None) -> bytes:
    label = {"format": FORMAT, "title": case.name, "note": case.note, "created": case.created.isoformat()}
    label |= {"steps": len(case.earlier), "min_gain_s": case.min_gain_s}
    if author:
        label["author"] = author._asdict()
    district = case.scenario.district
    if district.feed and len(district.feed.source) > MOST_SOURCE_ROWS_IN_A_CASE:
        district = replace(district, feed=without_other_days(district.feed))
    files = {
        _LABEL: (json.dumps(label, indent=2) + "\n").encode(),
        **solved_files(case),
        **{f"district/{name}": text.encode() for name, text in district_files(district).items()},
    }
    for number, step in enumerate(case.earlier, 1):
        files |= {f"steps/{number}/{name}": content for name, content in unpacked(step.packed).items()}
    files[_SUMS] = "".join(f"{_checksum(name, content)}\n" for name, content in files.items()).encode()
    data = zip_bytes(files)
    if len(data) > LARGEST_CASE_MB * 2**20 or sum(map(len, files.values())) > LARGEST_UNPACKED_CASE_MB * 2**20:
        raise InputError(
            f"the case is beyond the limits of {LARGEST_CASE_MB} MB, and {LARGEST_UNPACKED_CASE_MB} MB unpacked"
        )
    return data


def load_case(path: str | Path) -> Case:
    return open_case(Path(path))


@collector_paused()
def open_case(file: Path | Upload) -> Case:
    """The case in a file, with its plan checked again. Raises InputError unless it is the one that was saved."""
    archive = _open(file)
    with mistakes_in(file):
        label = _label(archive)
        read = partial(_unaltered, archive, set(_member(archive, _SUMS).decode(errors="replace").splitlines()))
        read("", [_LABEL])
        tables = read("district/", _DISTRICT, *(f"{table}.csv" for table in TABLES if table not in _TABLES))
        district = read_district(archive_of(*(Upload(name, content) for name, content in tables.items())))
        folders = ["", *(f"steps/{number}/" for number in range(1, label.steps + 1))]
        solved = [read(folder, _SOLVED, PAST) for folder in folders]
        last, *earlier = map(as_format_2, solved) if label.format == 1 else solved
        steps = tuple(step_in(zip_bytes(files)) for files in earlier)
        told = label.model_dump(include={"title", "note", "created", "min_gain_s"})
        return replace(checked_case(district, last), earlier=steps, **told)


def read_label(path: Path) -> Label:
    """A case file's label, for lists. Nothing else in the file is read or checked."""
    return _label(_open(path))


def _open(file: Path | Upload) -> Archive:
    return open_archive(Upload(str(file), read_bytes(file, LARGEST_CASE_MB)), LARGEST_UNPACKED_CASE_MB)


def _label(archive: Archive) -> Label:
    if not archive.find(_LABEL):
        raise InputError(f"this zip is not a case file: it has no {_LABEL}")
    try:
        keys = json.loads(read_text(Upload(_LABEL, archive.read(_LABEL)), LARGEST_NOTES_MB))
    except (ValueError, RecursionError):
        keys = None
    refuse_newer("this case file", isinstance(keys, dict) and keys.get("format"), FORMAT)
    try:
        label: Label = Label.read(keys)
        return label.model_copy(update={"created": label.created.astimezone(UTC)})
    except (InputError, OverflowError):
        raise _altered(f"{_LABEL} cannot be read") from None


def _unaltered(archive: Archive, sums: set[str], folder: str, needed: Sequence[str], *optional: str) -> Files:
    """The files of a folder. One that is optional is needed too if the checksums list it."""
    listed = {line.partition("  ")[2] for line in sums}
    names = [*needed, *(name for name in optional if folder + name in listed or archive.find(folder + name))]
    files = {name: _member(archive, folder + name) for name in names}
    if changed := [folder + name for name in names if _checksum(folder + name, files[name]) not in sums]:
        raise _altered(f"{', '.join(changed)} changed after it was saved")
    return files


def _member(archive: Archive, name: str) -> bytes:
    if not archive.find(name):
        raise _altered(f"it lacks {name}")
    return archive.read(name)


def _checksum(name: str, content: bytes) -> str:
    """A line as `sha256sum` writes it."""
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


def _altered(how: str) -> InputError:
    return InputError(f"this case file is damaged or has been altered: {how}. Ask for a new copy.")
