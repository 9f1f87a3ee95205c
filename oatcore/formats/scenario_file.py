"""A scenario's TOML file. A key has the name of the field that it fills, and one type wherever it stands."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import Field, create_model

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.files.toml_file import BACKSLASHES, read_toml
from oatcore.formats.files.validation import Table, as_line, as_name, as_number, as_switch, as_time, by_kind, parsed
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.tables.cells import one_of, whole
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_ENTRIES
from oatcore.model.district import Connection, ConnectionKind, District
from oatcore.model.scenario import Disturbance, Override, Scenario, Weights
from oatcore.runtime.shipped_files import district_path

FORMAT = 1


def read_scenario(path: Path) -> Scenario:
    """With the district that it names. Raises InputError, with every mistake in either."""
    (table, notes), mistakes, district = _read(path), Mistakes(), None
    if not isinstance(named := table.get("district"), str) or not named.strip():
        mistakes.found.append(f'{path}: the key "district" must name the district\'s folder, zip or workbook')
    elif not named.isprintable():
        mistakes.found.append(f"{path}: district is {named!r}: {BACKSLASHES}")
    else:
        with mistakes.of():
            district = read_district(district_path(path.parent, named))
    try:
        scenario = scenario_of({"name": path.stem, **table}, district=district, source=str(path), notes=notes)
    except InputError as error:
        mistakes.found += error.within(str(path)).mistakes
    mistakes.raise_any()
    return scenario


def scenario_on(district: District, file: Upload) -> Scenario:
    """No other file is read, whichever district this one names."""
    table, notes = _read(file)
    try:
        return scenario_of({"name": file.name, **table}, district=district, notes=notes)
    except InputError as error:
        raise error.within(file.name) from None


def _read(file: Path | Upload) -> tuple[dict[str, Any], tuple[str, ...]]:
    table, notes = read_toml(file)
    refuse_newer(f"{file}: this scenario", found := table.pop("format", FORMAT), FORMAT)
    if found != FORMAT or isinstance(found, bool):
        raise InputError(f"{file}: format is {str(found)[:60]!r}: expected {FORMAT}, without quotes")
    return table, notes


def scenario_of(table: dict[str, Any], **given: object) -> Scenario:
    """`given` has the fields that no key fills, such as the district itself."""
    scenario: Scenario = _SCENARIO.read({"district": "", **table}, given)
    return scenario


def weights_of(table: object) -> Weights:
    weights: Weights = _WEIGHTS.read(table)
    return weights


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
    **dict.fromkeys(["route_conflicts", "turnarounds", "tolerances", "restarts", "by_load"], as_switch),
    **dict.fromkeys(["visit", "before_visit"], lambda value: whole(1)(str(value))),
    "stranded_after_s": lambda value: whole()(str(as_number(value))),
    "min_s": lambda value: whole()(str(value)),
    "kind": lambda value: one_of(ConnectionKind)(str(value)),
    "line": as_line,
    "tracks": _tracks,
}


def _table_for(made: type, **own_types: Any) -> type[Table]:
    """A key for each of the class's fields, but for a `place`, which is written as a station or as a line."""
    keys: dict[str, Any] = {}
    for field in fields(made):
        is_needed = field.default is MISSING and field.default_factory is MISSING
        for name in ("station", "line") if field.name == "place" else (field.name,):
            key = name.removesuffix("s" if made is Scenario and field.default == () else "_")
            if shape := own_types.get(name, Annotated[Any, parsed(_PARSERS.get(key, as_number))]):
                keys[name] = shape, Field(... if is_needed and name == field.name else None, alias=key)

    class Entry(Table):
        def made(self, given: Any) -> object:
            values = {name: getattr(self, name) for name in self.model_fields_set}
            if any(field.name == "place" for field in fields(made)):
                values["place"] = _place([values.pop(key) for key in ("station", "line") if key in values])
            values = {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}
            return made(**values | (given if made is Scenario else {}))

    table: type[Table] = create_model(made.__name__, __base__=Entry, **keys)
    return table


def _place(named: list[object]) -> object:
    if len(named) != 1:
        raise InputError("expected a station or a line, and not both" if named else "a station or a line is missing")
    return named[0]


def _entries(entry: Any) -> Any:
    return Annotated[list[entry], Field(max_length=MOST_ENTRIES)]


def _of_kinds(kinds: Any) -> Any:
    return Annotated[Any, by_kind({kind.kind: _table_for(kind) for kind in get_args(kinds)})]


_FACTORS = Annotated[Any, parsed(_factors)]
_WEIGHTS = _table_for(Weights, category=_FACTORS, train=_FACTORS)
_SCENARIO = _table_for(
    Scenario,
    district=Any,
    weights=_WEIGHTS,
    disturbances=_entries(_of_kinds(Disturbance)),
    connections=_entries(_table_for(Connection)),
    overrides=_entries(_of_kinds(Override)),
    source=None,
    notes=None,
)
