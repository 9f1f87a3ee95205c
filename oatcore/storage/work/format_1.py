"""The migration of a state of work from format 1, which is done each time that such a state is read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.scenario_file import FORMAT_1_PRICES
from oatcore.formats.scenario_writer import SCENARIO, scenario_files
from oatcore.formats.solved_files import as_format_2, scenario_in
from oatcore.live.sightings import FEED
from oatcore.model import scenario as kinds
from oatcore.model.district import ConnectionKind, District
from oatcore.model.scenario import Scenario
from oatcore.storage.work.state import digest_of

Keys = Mapping[str, Any]

_UNLABELLED = {"title": "", "note": "", "created": "1970-01-01T00:00+00:00", "min_gain_s": 0, "earlier": []}
_NOW_IN_THE_SCENARIO = ("measures", "from_feed", "turn_at", "kept_whole", "spares", "cancels_freight", "turn_min")


def migrated_keys(
    keys: Keys, read: Callable[[str], bytes], district_of: Callable[[Keys], District]
) -> tuple[Keys, dict[str, bytes]]:
    """The keys as format 2 has them, and the new files that they name. Format 1 stored each plain file by itself."""
    files, fields = dict[str, bytes](), keys["fields"]

    def packed(district: Keys, digests: Keys) -> str:
        plain = as_format_2({name: read(digest) for name, digest in digests.items()})
        scenario = _with_facts_apart(scenario_in(district_of(district), plain), fields)
        content = zip_bytes({**plain, **scenario_files(scenario, "district")})
        files[digest := digest_of(content)] = content
        return digest

    def case(one: Keys) -> Keys:
        solved, *earlier = (packed(step["district"], step["files"]) for step in (one, *one["earlier"]))
        return {**one, "solved": solved, "earlier": earlier, "other_ways": []}

    def shown(one: Keys) -> Keys:
        answer = case({**_UNLABELLED, **one})
        return {"question": answer["solved"], "case": answer, "origin": one["origin"]}

    return {
        "logged": [],
        **keys,
        "scenario": packed(keys["district"], {SCENARIO: keys["scenario"]}),
        "own_weights": FORMAT_1_PRICES | keys["own_weights"],
        "fields": {name: value for name, value in fields.items() if name not in _NOW_IN_THE_SCENARIO},
        **{name: keys[name] and case(keys[name]) for name in ("case", "furthest")},
        **{name: keys[name] and shown(keys[name]) for name in ("plan", "before_overrides")},
    }, files


def _with_facts_apart(old: Scenario, fields: Keys) -> Scenario:
    """Sorts out the measures and a feed's entries, which format 1 told from the rest only by a list in its fields.

    That format planned until the service had recovered wherever restarts were on.
    """
    listed, from_feed = {tuple(measure) for measure in fields.get("measures", ())}, fields.get("from_feed", ["", []])[1]

    def is_from_feed(item: object) -> bool:
        return repr(item).replace(", source=''", "") in from_feed

    changes = [
        item
        for item in old.service_changes
        if (item.kind, getattr(item, "train", ""), getattr(item, "station", getattr(item, "like", ""))) in listed
    ]
    layovers = [c for c in old.connections if c.kind is ConnectionKind.LAYOVER]
    layovers = [c for c in layovers if ("layover", c.from_train, c.to_train) in listed]
    foreseen = [item for item in old.overrides if isinstance(item, kinds.Hold) and is_from_feed(item)]
    lost = kinds.Cancel, kinds.StartsAt, kinds.EndsAt
    return replace(
        old,
        until_recovered=old.restarts,
        choose_measures=not changes,
        allowed=_allowed(fields, old.district),
        disturbances=tuple(
            replace(item, source=FEED) if isinstance(item, lost) and is_from_feed(item) else item
            for item in old.disturbances
            if item not in changes
        ),
        connections=tuple(item for item in old.connections if item not in layovers),
        forecasts=(*old.forecasts, *(kinds.Expected(h.train, h.place, h.until, h.visit, FEED) for h in foreseen)),
        measures=(*changes, *(kinds.Turn(c.from_train, c.to_train, c.station, c.min_s) for c in layovers)),
        overrides=tuple(item for item in old.overrides if item not in foreseen),
    )


def _allowed(fields: Keys, district: District) -> kinds.Allowed:
    """The measures that the form allowed. What was chosen for another district is passed over."""
    names = {*district.trains, *(train.category for train in district.trains.values())}
    stations, turn_min = district.network.stations, fields.get("turn_min")
    return kinds.Allowed(
        turn_at=tuple(station for station in fields.get("turn_at", ()) if station in stations),
        keep=tuple(name for name in fields.get("kept_whole", ()) if name in names),
        spares=tuple((at, kind) for at, kind in fields.get("spares", ()) if at in stations and kind in names),
        cancel_freight=fields.get("cancels_freight", False),
        turn_s=None if turn_min is None else round(turn_min * 60),
    )
