"""A scenario's TOML file. A key has the name of the field that it fills, and one type wherever it stands."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from itertools import islice
from pathlib import Path
from typing import Any, get_args

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.files.toml_file import BACKSLASHES, as_line, as_name, as_number, as_switch, as_time, read_toml
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.tables.cells import one_of, whole
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_ENTRIES, MOST_MISTAKES
from oatcore.model.district import Connection, ConnectionKind, District
from oatcore.model.scenario import Disturbance, Override, Scenario, Weights
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.runtime.shipped_files import district_path, scenario_path

FORMAT = 1

_KINDS: Mapping[str, Mapping[str, type]] = {
    "disturbance": {kind.kind: kind for kind in get_args(Disturbance)},
    "override": {kind.kind: kind for kind in get_args(Override)},
}


def is_case_file(path: Path) -> bool:
    return path.suffix.lower() == ".oat"


@collector_paused()
def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario and its district, from its file or a case file, or by the name of a shipped one.

    Raises InputError, with every mistake that it finds.
    """
    if is_case_file(path := scenario_path(Path(path))):
        from oatcore.formats.case_file import load_case

        return load_case(path).situation.scenario
    table, mistakes, district = _read(path), Mistakes(), None
    if not isinstance(named := table.pop("district", None), str) or not named.strip():
        mistakes.found.append(f'{path}: the key "district" must name the district\'s folder, zip or workbook')
    elif not named.isprintable():
        mistakes.found.append(f"{path}: district is {named!r}: {BACKSLASHES}")
    else:
        with mistakes.of():
            district = read_district(district_path(path.parent, named))
    try:
        scenario = scenario_of({"name": path.stem, **table}, district=district, source=str(path))
    except InputError as error:
        mistakes.found += error.within(str(path)).mistakes
    mistakes.raise_any()
    return scenario


def scenario_on(district: District, file: Upload) -> Scenario:
    """No other file is read, whichever district this one names."""
    table = {"name": file.name, **_read(file)}
    table.pop("district", None)
    try:
        return scenario_of(table, district=district, source="")
    except InputError as error:
        raise error.within(file.name) from None


def _read(file: Path | Upload) -> dict[str, Any]:
    found = (table := read_toml(file)).pop("format", FORMAT)
    refuse_newer(f"{file}: this scenario", found, FORMAT)
    if found != FORMAT or isinstance(found, bool):
        raise InputError(f"{file}: format is {str(found)[:60]!r}: expected {FORMAT}, without quotes")
    return table


def scenario_of(table: dict[str, Any], **given: object) -> Scenario:
    mistakes = Mistakes()
    given["weights"] = Weights()
    with mistakes.of():
        given["weights"] = weights_of(table.pop("weights", {}))
    for name in ("disturbance", "connection", "override"):
        entries, items = table.pop(name, []), []
        if not isinstance(entries, list):
            mistakes.found.append(f"{name}: expected [[{name}]], in double brackets")
            entries = []
        if len(entries) > MOST_ENTRIES:
            raise InputError(f"there are more than the limit of {MOST_ENTRIES:,} entries [[{name}]]")
        for number, entry in enumerate(entries, 1):
            with mistakes.of():
                items.append(_entry(f"{name} {number}", _KINDS.get(name, Connection), entry))
        given[f"{name}s"] = tuple(items)
    with mistakes.of():
        scenario: Scenario = _fill(Scenario, table, given, also=("district", "weights", "connection", *_KINDS))
    mistakes.raise_any()
    return scenario


def weights_of(table: object) -> Weights:
    weights: Weights = _entry("weights", Weights, table)
    return weights


def _entry(label: str, kind: type | Mapping[str, type], table: object) -> Any:
    try:
        if not isinstance(table, dict):
            raise InputError("expected keys and values")
        if isinstance(kind, Mapping):
            name = "_".join(str(table.pop("kind", "")).lower().split())
            if name not in kind:
                raise InputError(f'kind is "{name}": expected one of {", ".join(kind)}{did_you_mean(name, kind)}')
            label, kind = f"{label} ({name})", kind[name]
        return _fill(kind, table, {})
    except InputError as error:
        raise error.within(label) from None


def _fill(kind: type, table: dict[str, Any], given: Mapping[str, object], also: tuple[str, ...] = ()) -> Any:
    wanted = {field.name.rstrip("_"): field for field in fields(kind) if field.name not in given}
    keys = {key: key for key in wanted if key != "place"}
    if "place" in wanted:
        keys |= {"station": "place", "line": "place"}
        if "station" in table and "line" in table:
            raise InputError("expected a station or a line, and not both")
    mistakes, values = [], dict(given)
    for key, value in islice(table.items(), MOST_MISTAKES):
        if key not in keys:
            mistakes.append(f'unknown key "{key}"{did_you_mean(key, [*keys, *also])}')
            continue
        parse = _factors if kind is Weights and key in ("category", "train") else _PARSERS.get(key, as_number)
        try:
            values[wanted[keys[key]].name] = parse(value)
        except InputError as error:
            mistakes.append(f"{key} is {str(value)[:60]!r}: {error}")
    present = {keys.get(key) for key in table}
    for key, field in wanted.items():
        if key not in present and field.default is MISSING and field.default_factory is MISSING:
            mistakes.append("a station or a line is missing" if key == "place" else f'the key "{key}" is missing')
    if mistakes:
        raise InputError(*mistakes)
    return kind(**values)


def _tracks(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not value:
        raise InputError("expected a list of tracks, as [1, 2]. Leave it out to mean all")
    return tuple(map(as_name, value))


def _factors(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise InputError('expected names with factors, as { "538" = 3 }')
    return {name: as_number(factor) for name, factor in value.items()}


_PARSERS: Mapping[str, Callable[[Any], object]] = {
    **dict.fromkeys(["name", "train", "like", "before", "from_train", "to_train", "station", "track"], as_name),
    **dict.fromkeys(["start", "at", "since", "from", "until"], as_time),
    **dict.fromkeys(["route_conflicts", "turnarounds", "tolerances"], as_switch),
    **dict.fromkeys(["visit", "before_visit"], lambda value: whole(1)(str(value))),
    "min_s": lambda value: whole()(str(value)),
    "kind": lambda value: one_of(ConnectionKind)(str(value)),
    "line": as_line,
    "tracks": _tracks,
}
