"""A case file: a solved plan with the question that it answers, as a zip of the plain formats."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AwareDatetime, BeforeValidator, ConfigDict, Field, StrictStr

from oatcore.errors import InputError
from oatcore.formats.district.feed_table import FEED_TABLE
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import Archive, archive_of, open_archive, zip_bytes
from oatcore.formats.files.text import Upload, read_bytes, read_text, require_size
from oatcore.formats.files.validation import Figure, Table
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.plan_file import plan_csv, plan_in
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.scenario_writer import scenario_toml
from oatcore.formats.summary_file import read_summary, summary_json
from oatcore.limits import LARGEST_CASE_MB, LARGEST_NOTES_MB, LARGEST_UNPACKED_CASE_MB, MOST_STEPS
from oatcore.live.case import Author, Case
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import MIN_GAIN_S, Result
from oatcore.runtime.garbage_collection import collector_paused

FORMAT = 1

_LABEL, _SUMS = "case.json", "checksums.txt"
_TABLES = ("stations", "lines", "tracks", "forbidden_routes", "route_conflicts", "timetable", "trains", "connections")
_SOLVED = ("scenario.toml", "plan.csv", "summary.json")
_MEMBERS = (
    *(_LABEL, *_SOLVED, "district/about.txt"),
    *(f"district/{table}.csv" for table in _TABLES),
)
_FEED = f"district/{FEED_TABLE}.csv"
_MOST_BREACHES = 5


def _whole_letters(text: object) -> object:
    return text.encode(errors="replace").decode() if isinstance(text, str) else text


class Label(Table):
    """`case.json`. A title or a note may hold half a letter, which JSON can write and UTF-8 cannot."""

    model_config = ConfigDict(extra="ignore")

    format: Literal[1]
    title: Annotated[StrictStr, BeforeValidator(_whole_letters)]
    note: Annotated[StrictStr, BeforeValidator(_whole_letters)]
    created: AwareDatetime
    steps: Annotated[int, Field(ge=0, le=MOST_STEPS)] = 0
    min_gain_s: Figure = MIN_GAIN_S
    author: Author | None = None


def is_case_file(path: Path) -> bool:
    return path.suffix.lower() == ".oat"


def case_bytes(case: Case, author: Author | None = None) -> bytes:
    situation, created = case.situation, case.created.isoformat()
    label = {"format": FORMAT, "title": case.name, "note": case.note, "created": created}
    label |= {"steps": len(case.earlier), "min_gain_s": case.min_gain_s}
    label |= {"author": author._asdict()} if author else {}
    texts = {
        _LABEL: json.dumps(label, indent=2) + "\n",
        **solved_files(case),
        **{f"district/{name}": text for name, text in district_files(situation.scenario.district).items()},
    }
    for folder, step in zip(_step_folders(len(case.earlier)), case.earlier, strict=True):
        texts |= solved_files(step, folder)
    files = {name: text.encode() for name, text in texts.items()}
    files[_SUMS] = "".join(f"{_checksum(name, content)}\n" for name, content in files.items()).encode()
    data = zip_bytes(files)
    if len(data) > LARGEST_CASE_MB * 2**20 or sum(map(len, files.values())) > LARGEST_UNPACKED_CASE_MB * 2**20:
        raise InputError(
            f"the case is beyond the limits of {LARGEST_CASE_MB} MB, and {LARGEST_UNPACKED_CASE_MB} MB unpacked"
        )
    return data


def solved_files(case: Case, folder: str = "") -> dict[str, str]:
    situation, district = case.situation, "../" * folder.count("/") + "district"
    return {
        f"{folder}scenario.toml": scenario_toml(situation.scenario, district),
        f"{folder}plan.csv": plan_csv(situation, case.result.plan),
        f"{folder}summary.json": summary_json(case.result, situation),
    }


def _step_folders(steps: int) -> list[str]:
    return [f"steps/{number}/" for number in range(1, steps + 1)]


def load_case(path: str | Path) -> Case:
    return open_case(Upload(str(path), read_bytes(Path(path), LARGEST_CASE_MB)))


@collector_paused()
def open_case(file: Upload) -> Case:
    """Checks the plan again, and raises InputError unless it is the one that was saved."""
    archive = _open(file)
    files = {name: archive.read(name) for name in (*_MEMBERS, _FEED, _SUMS) if archive.find(name)}
    members = [*_MEMBERS, *[_FEED] * (_FEED in files or _FEED.encode() in files.get(_SUMS, b""))]
    try:
        label = _label(files)
        folders = _step_folders(label.steps)
        of_steps = [folder + name for folder in folders for name in _SOLVED]
        files |= {name: archive.read(name) for name in of_steps if archive.find(name)}
        _require_unaltered(files, [*members, *of_steps])
        tables = [name for name in members if name.startswith("district/")]
        district = read_district(archive_of(*(Upload(name.removeprefix("district/"), files[name]) for name in tables)))
        earlier = tuple(Case(*checked_solution(district, files, folder)) for folder in folders)
        return Case(
            *checked_solution(district, files), label.title, label.note, label.created, earlier, label.min_gain_s
        )
    except InputError as error:
        raise error.within(file.name) from None


def read_label(path: Path) -> Label:
    """Quick, for lists: nothing else in the file is read or checked."""
    return _label({_LABEL: _open(Upload(str(path), read_bytes(path, LARGEST_CASE_MB))).read(_LABEL)})


def _open(file: Upload) -> Archive:
    require_size(file, len(file.data), LARGEST_CASE_MB)
    return open_archive(file, LARGEST_UNPACKED_CASE_MB)


def _label(files: Mapping[str, bytes]) -> Label:
    if _LABEL not in files:
        raise InputError(f"this zip is not a case file: it has no {_LABEL}")
    try:
        keys = json.loads(read_text(Upload(_LABEL, files[_LABEL]), LARGEST_NOTES_MB))
    except (ValueError, RecursionError):
        keys = None
    refuse_newer("this case file", isinstance(keys, dict) and keys.get("format"), FORMAT)
    try:
        label: Label = Label.read(keys)
        return label.model_copy(update={"created": label.created.astimezone(UTC)})
    except (InputError, OverflowError):
        raise _altered(f"{_LABEL} cannot be read") from None


def _require_unaltered(files: Mapping[str, bytes], members: list[str]) -> None:
    if missing := [name for name in (*members, _SUMS) if name not in files]:
        raise _altered(f"it lacks {', '.join(missing)}")
    listed = set(files[_SUMS].decode(errors="replace").splitlines())
    if changed := [name for name in members if _checksum(name, files[name]) not in listed]:
        raise _altered(f"{', '.join(changed)} changed after it was saved")


def checked_solution(
    district: District, files: Mapping[str, bytes], folder: str = ""
) -> tuple[Situation, Result[Plan]]:
    scenario_file, plan_file, summary = (Upload(folder + name, files[folder + name]) for name in _SOLVED)
    situation = build_situation(scenario_on(district, scenario_file))
    plan = plan_in(situation, plan_file)
    if breaches := check_plan(situation, plan):
        raise InputError(*(f"its plan is not valid. {breach}" for breach in breaches[:_MOST_BREACHES]))
    return situation, read_summary(summary.data, plan, plan_cost(situation, plan))


def _checksum(name: str, content: bytes) -> str:
    """A line as `sha256sum` writes it."""
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


def _altered(how: str) -> InputError:
    return InputError(f"this case file is damaged or has been altered: {how}. Ask for a new copy.")
