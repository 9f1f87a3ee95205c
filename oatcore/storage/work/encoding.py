"""A state of work as a short JSON text, and the files in OAT's plain formats that it names by their digests.

Most changes touch few of those files, so a long history of states takes little room.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

from oatcore.formats.district.reader import read_district
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.scenario_writer import scenario_files, weights_table
from oatcore.formats.solved_files import as_step, checked_case, scenario_in, step_in, unpacked
from oatcore.limits import MOST_STEPS
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario, Weights
from oatcore.model.situation import Situation
from oatcore.planning.case import Case, Step
from oatcore.result import Result
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.format_1 import migrated_keys
from oatcore.storage.work.state import EditedDistrict, ImportFiles, Origin, ShownPlan, WorkState, digest_of
from oatcore.storage.workspace import zipped_tables

FORMAT = 2

Keys = Mapping[str, Any]
Read = Callable[[str], bytes]
"""Gives the file that has a digest."""

_PLAIN = ("source", "is_shared", "min_gain_s", "fields")

# Most changes leave the plans as they are, and writing one out is slow.
_written = WeakKeyDictionary[Situation, tuple[Result[Plan], bytes]]()


def encode_state(state: WorkState) -> tuple[str, dict[str, bytes]]:
    """The state's text, and the files that it names, by digest."""
    files = dict[str, bytes]()

    def uploads(one: ImportFiles) -> list[tuple[str, str]]:
        files.update(zip(one.digests, (file.data for file in one.files), strict=True))
        return list(zip((file.name for file in one.files), one.digests, strict=True))

    def kept(content: bytes) -> str:
        files[digest := digest_of(content)] = content
        return digest

    def district(one: District) -> Keys:
        return {"tables": kept(zipped_tables(one)), "notes": one.notes}

    def question(one: Scenario) -> str:
        return kept(zip_bytes(scenario_files(one, "district")))

    def solved(one: Case) -> str:
        written = _written.get(one.situation)
        if not written or written[0] is not one.result:
            written = _written[one.situation] = one.result, as_step(one).packed
        return kept(written[1])

    def case(one: Case | None) -> Keys | None:
        if not one:
            return None
        return {
            "district": district(one.scenario.district),
            "solved": solved(one),
            "title": one.title,
            "note": one.note,
            "created": one.created.isoformat(),
            "min_gain_s": one.min_gain_s,
            "earlier": [kept(step.packed) for step in one.earlier],
            "other_ways": [*map(solved, one.other_ways)],
        }

    def shown(one: ShownPlan | None) -> Keys | None:
        return {"question": question(one.question), "case": case(one.case), "origin": one.origin} if one else None

    edited = state.edited
    keys = {
        "format": FORMAT,
        **{name: getattr(state, name) for name in _PLAIN},
        "district": district(state.scenario.district),
        "scenario": question(state.scenario),
        "own_weights": weights_table(state.own_weights),
        "case": case(state.case),
        "furthest": case(state.furthest),
        "plan": shown(state.plan),
        "before_overrides": shown(state.before_overrides),
        "edited": edited and edited._asdict() | {"district": district(edited.district)},
        "imported": uploads(state.imported),
        "logged": uploads(state.logged),
    }
    return json.dumps(keys), files


def decode_state(text: str, read: Read) -> WorkState:
    """The state that a text of any format stands for. Its plans are checked again, and earlier steps when opened."""
    keys = json.loads(text)
    if "format" in keys:
        return _state(keys, read)
    keys, files = migrated_keys(keys, read, lambda district: _district(district, read))
    return _state(keys, lambda digest: files.get(digest) or read(digest))


def _state(keys: Keys, read: Read) -> WorkState:
    def case(one: Keys) -> Case:
        solved, *ways = (_solved(one["district"], digest, read) for digest in (one["solved"], *one["other_ways"]))
        earlier = tuple(_step(digest, read) for digest in one["earlier"])
        label = one["title"], one["note"], datetime.fromisoformat(one["created"])
        return Case(solved.situation, solved.result, *label, earlier, one["min_gain_s"], tuple(ways))

    def question(district: Keys, digest: str) -> Scenario:
        return scenario_in(_district(district, read), unpacked(read(digest)))

    def shown(one: Keys) -> ShownPlan:
        return ShownPlan(question(one["case"]["district"], one["question"]), case(one["case"]), Origin(one["origin"]))

    def uploads(listed: list[tuple[str, str]]) -> ImportFiles:
        return ImportFiles(tuple(Upload(name, read(digest)) for name, digest in listed))

    edited = keys["edited"]
    return WorkState(
        **{name: keys[name] for name in _PLAIN},
        scenario=question(keys["district"], keys["scenario"]),
        own_weights=Weights(**keys["own_weights"]),
        case=keys["case"] and case(keys["case"]),
        furthest=keys["furthest"] and case(keys["furthest"]),
        plan=keys["plan"] and shown(keys["plan"]),
        before_overrides=keys["before_overrides"] and shown(keys["before_overrides"]),
        edited=edited
        and EditedDistrict(_district(edited["district"], read), edited["saved_as"], tuple(edited["notes"])),
        imported=uploads(keys["imported"]),
        logged=uploads(keys["logged"]),
    )


@keep_latest(8, key=lambda keys, _: json.dumps(keys))
def _district(keys: Keys, read: Read) -> District:
    return replace(read_district(Upload("district.zip", read(keys["tables"]))), notes=tuple(keys["notes"]))


@keep_latest(16, key=lambda district, digest, _: json.dumps([district, digest]))
def _solved(district: Keys, digest: str, read: Read) -> Case:
    return checked_case(_district(district, read), unpacked(read(digest)))


@keep_latest(MOST_STEPS, key=lambda digest, _: digest)
def _step(digest: str, read: Read) -> Step:
    return step_in(read(digest))
