"""A state of work as a short JSON text, and the files in OAT's plain formats that it names by their digests.

Most changes touch few of those files, so a long history of states takes little room.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

from oatcore.formats.case_file import checked_solution, solved_files
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.scenario_writer import scenario_toml
from oatcore.live.case import Case
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.scenario import Weights
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import EditedDistrict, ImportFiles, Origin, ShownPlan, WorkState, digest_of

Keys = Mapping[str, Any]
Read = Callable[[str], bytes]
"""Gives the file that has a digest."""

_PLAIN = ("source", "own_horizon_min", "is_shared", "min_gain_s", "fields")

# An incident's steps are part of every later state, and are written out once.
_written = WeakKeyDictionary[Situation, tuple[Result[Plan], dict[str, bytes]]]()


def encode(state: WorkState) -> tuple[str, dict[str, bytes]]:
    """The text, and the files by digest."""
    files = dict[str, bytes]()

    def uploads(one: ImportFiles) -> list[tuple[str, str]]:
        files.update(zip(one.digests, (file.data for file in one.files), strict=True))
        return list(zip((file.name for file in one.files), one.digests, strict=True))

    def kept(content: bytes) -> str:
        files[digest := digest_of(content)] = content
        return digest

    def district(one: District) -> Keys:
        return {"tables": kept(_zipped(one)[1]), "notes": one.notes}

    def solved(one: Case) -> Keys:
        written = _written.get(one.situation)
        if not written or written[0] is not one.result:
            written = _written[one.situation] = one.result, {n: text.encode() for n, text in solved_files(one).items()}
        parts = {name: kept(content) for name, content in written[1].items()}
        return {"district": district(one.situation.scenario.district), "files": parts}

    def case(one: Case | None) -> Keys | None:
        if not one:
            return None
        label = {"title": one.title, "note": one.note, "created": one.created.isoformat()}
        return {**solved(one), **label, "min_gain_s": one.min_gain_s, "earlier": [*map(solved, one.earlier)]}

    def shown(one: ShownPlan | None) -> Keys | None:
        return {**solved(one.case), "origin": one.origin} if one else None

    edited = state.edited
    keys = {
        **{name: getattr(state, name) for name in _PLAIN},
        "district": district(state.scenario.district),
        "scenario": kept(scenario_toml(state.scenario, "district").encode()),
        "own_weights": asdict(state.own_weights),
        "case": case(state.case),
        "furthest": case(state.furthest),
        "plan": shown(state.plan),
        "before_overrides": shown(state.before_overrides),
        "edited": edited and edited._asdict() | {"district": district(edited.district)},
        "imported": uploads(state.imported),
        "logged": uploads(state.logged),
    }
    return json.dumps(keys), files


def decode(text: str, read: Read) -> WorkState:
    """Every plan is checked again."""

    def case(one: Keys | None) -> Case | None:
        if not one:
            return None
        created = datetime.fromisoformat(one["created"])
        earlier = tuple(Case(*_solved(step, read)) for step in one["earlier"])
        return Case(*_solved(one, read), one["title"], one["note"], created, earlier, one["min_gain_s"])

    def shown(one: Keys | None) -> ShownPlan | None:
        return ShownPlan(Case(*_solved(one, read)), Origin(one["origin"])) if one else None

    def uploads(listed: list[tuple[str, str]]) -> ImportFiles:
        return ImportFiles(tuple(Upload(name, read(digest)) for name, digest in listed))

    keys = json.loads(text)
    edited = keys["edited"]
    return WorkState(
        **{name: keys[name] for name in _PLAIN},
        scenario=scenario_on(_district(keys["district"], read), Upload("scenario.toml", read(keys["scenario"]))),
        own_weights=Weights(**keys["own_weights"]),
        case=case(keys["case"]),
        furthest=case(keys["furthest"]),
        plan=shown(keys["plan"]),
        before_overrides=shown(keys["before_overrides"]),
        edited=edited
        and EditedDistrict(_district(edited["district"], read), edited["saved_as"], tuple(edited["notes"])),
        imported=uploads(keys["imported"]),
        logged=uploads(keys.get("logged", [])),
    )


@keep_latest(8, key=id)
def _zipped(district: District) -> tuple[District, bytes]:
    """The result holds the district, so its id is not reused."""
    return district, zip_bytes(district_files(district))


@keep_latest(8, key=lambda keys, _: json.dumps(keys))
def _district(keys: Keys, read: Read) -> District:
    return replace(read_district(Upload("district.zip", read(keys["tables"]))), notes=tuple(keys["notes"]))


@keep_latest(16, key=lambda keys, _: json.dumps([keys["district"], keys["files"]]))
def _solved(keys: Keys, read: Read) -> tuple[Situation, Result[Plan]]:
    files = {name: read(digest) for name, digest in keys["files"].items()}
    return checked_solution(_district(keys["district"], read), files)
