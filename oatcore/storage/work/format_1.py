"""The migration of a state of work from format 1, which is done each time that such a state is read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.scenario_file import FORMAT_1_PRICES
from oatcore.formats.scenario_writer import SCENARIO
from oatcore.formats.solved_files import as_format_2
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import ConnectionKind
from oatcore.model.scenario import Scenario
from oatcore.planning.case import Case
from oatcore.storage.work.state import ShownPlan, WorkState, digest_of

Keys = Mapping[str, Any]

_UNLABELLED = {"title": "", "note": "", "created": "1970-01-01T00:00+00:00", "min_gain_s": 0, "earlier": []}


def migrated_keys(keys: Keys, read: Callable[[str], bytes]) -> tuple[Keys, dict[str, bytes]]:
    """The keys as format 2 has them, and the new files that they name. Format 1 stored each plain file by itself."""
    files = dict[str, bytes]()

    def packed(digests: Keys) -> str:
        content = zip_bytes(as_format_2({name: read(digest) for name, digest in digests.items()}))
        files[digest := digest_of(content)] = content
        return digest

    def case(one: Keys) -> Keys:
        earlier = [packed(step["files"]) for step in one["earlier"]]
        return {**one, "solved": packed(one["files"]), "earlier": earlier, "other_ways": []}

    def shown(one: Keys) -> Keys:
        return {"question": packed(one["files"]), "case": case({**_UNLABELLED, **one}), "origin": one["origin"]}

    return {
        "logged": [],
        **keys,
        "scenario": packed({SCENARIO: keys["scenario"]}),
        "own_weights": FORMAT_1_PRICES | keys["own_weights"],
        **{name: keys[name] and case(keys[name]) for name in ("case", "furthest")},
        **{name: keys[name] and shown(keys[name]) for name in ("plan", "before_overrides")},
    }, files


def with_measures_apart(state: WorkState) -> WorkState:
    """Format 1 wrote measures as disturbances and connections, and kept in forms' fields which those were.

    It planned until the service had recovered wherever restarts were on.
    """
    fields, district = dict(state.fields), state.scenario.district
    listed = {tuple(measure) for measure in fields.pop("measures", ())}
    names = {*district.trains, *(train.category for train in district.trains.values())}
    stations, turn_min = district.network.stations, fields.pop("turn_min", None)
    allowed = kinds.Allowed(
        turn_at=tuple(station for station in fields.pop("turn_at", ()) if station in stations),
        keep=tuple(name for name in fields.pop("kept_whole", ()) if name in names),
        spares=tuple((at, kind) for at, kind in fields.pop("spares", ()) if at in stations and kind in names),
        cancel_freight=fields.pop("cancels_freight", False),
        turn_s=None if turn_min is None else round(turn_min * 60),
    )
    fields.pop("from_feed", None)

    def scenario(old: Scenario) -> Scenario:
        changes = [
            item
            for item in old.service_changes
            if (item.kind, getattr(item, "train", ""), getattr(item, "station", getattr(item, "like", ""))) in listed
        ]
        layovers = [c for c in old.connections if c.kind is ConnectionKind.LAYOVER]
        layovers = [c for c in layovers if ("layover", c.from_train, c.to_train) in listed]
        return replace(
            old,
            until_recovered=old.restarts,
            choose_measures=not changes,
            allowed=allowed,
            disturbances=tuple(item for item in old.disturbances if item not in changes),
            connections=tuple(item for item in old.connections if item not in layovers),
            measures=(*changes, *(kinds.Turn(c.from_train, c.to_train, c.station, c.min_s) for c in layovers)),
        )

    def case(old: Case) -> Case:
        return replace(old, situation=build_situation(scenario(old.scenario)))

    def shown(old: ShownPlan | None) -> ShownPlan | None:
        return ShownPlan(scenario(old.question), case(old.case), old.origin) if old else None

    return replace(
        state,
        scenario=scenario(state.scenario),
        case=state.case and case(state.case),
        furthest=state.furthest and case(state.furthest),
        plan=shown(state.plan),
        before_overrides=shown(state.before_overrides),
        fields=fields,
    )
