"""A scenario's TOML file. A key has the name of the field that it fills, and one type wherever it stands."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import Field, create_model

from oatcore.errors import InputError, mistakes_in
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.files.toml_file import BACKSLASHES, read_toml
from oatcore.formats.files.validation import (
    FileKeys,
    among,
    as_date,
    as_name,
    as_number,
    as_switch,
    as_time,
    as_two_stations,
    by_kind,
    listed,
    parsed,
    two_names,
)
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.plan_file import by_ids, read_past
from oatcore.formats.tables.cells import one_of, whole
from oatcore.formats.tables.names import Names, station_names
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_ENTRIES
from oatcore.model.announcements import Announcement
from oatcore.model.district import Connection, ConnectionKind, District
from oatcore.model.measures import DivertedCall, Remedy
from oatcore.model.scenario import (
    USUAL_HORIZON_MIN,
    Allowed,
    Change,
    Closure,
    Disturbance,
    Expected,
    Measure,
    Override,
    Past,
    Scenario,
    Weights,
)
from oatcore.runtime.shipped_files import district_path

FORMAT = 2
WORKSPACE_FILE = "workspace.toml"

_STATION_KEYS = "station", "stations", "line", "between", "turn_at"
_FORMAT_1_KEYS = {"restarts": False, "regain_speed": False, "horizon_min": USUAL_HORIZON_MIN}
FORMAT_1_PRICES = {"stranded": 0, "cancelled_leg": 0, "wrong_line": 0}


def read_scenario(path: Path, district: District | None = None, unstated_format: int = FORMAT) -> Scenario:
    """A scenario with its past, on the given district or the one it names. Raises InputError, with every mistake."""
    (table, notes), mistakes = _read(path, min(unstated_format, _unstated_format(path))), Mistakes()
    past: Past = {}
    if not district:
        with mistakes.of():
            named = _file_named(path, table, "district", "the district's folder, zip or workbook")
            district = read_district(district_path(path.parent, named))
    if "past" in table:
        with mistakes.of():
            past = read_past(past_path(path, table))
    with mistakes.of(str(path)):
        keys = {"name": path.stem, **table}
        scenario = scenario_of(keys, district=district, past=past, source=str(path), notes=notes)
    mistakes.raise_any()
    return scenario


def scenario_on(
    district: District, file: Upload, past: Upload | None = None, unstated_format: int = FORMAT
) -> Scenario:
    """A scenario on a given district, with a given past. No other file is read, whichever ones the scenario names."""
    table, notes = _read(file, unstated_format)
    with mistakes_in(file):
        if "past" in table and not past:
            raise InputError("it names a file with the past, which is not at hand")
        return scenario_of(
            {"name": file.name, **table}, district=district, past=read_past(past) if past else {}, notes=notes
        )


def past_path(path: Path, table: Mapping[str, object]) -> Path:
    """The file that the scenario at `path` names as its past. Raises InputError if it names none."""
    return path.parent / _file_named(path, table, "past", "a CSV file").strip().replace("\\", "/")


def _file_named(path: Path, table: Mapping[str, object], key: str, expected: str) -> str:
    if not isinstance(named := table.get(key), str) or not named.strip():
        raise InputError(f'{path}: the key "{key}" must name {expected}')
    if not named.isprintable():
        raise InputError(f"{path}: {key} is {named!r}: {BACKSLASHES}")
    return named


def _unstated_format(path: Path) -> int:
    """The format of a file that states none. A workspace of format 1 saved its scenarios without saying so."""
    folder = path.absolute().parent
    with suppress(InputError):
        if folder.name == "scenarios" and read_toml(folder.parent / WORKSPACE_FILE)[0].get("format") == 1:
            return 1
    return FORMAT


def _read(file: Path | Upload, unstated_format: int) -> tuple[dict[str, Any], tuple[str, ...]]:
    table, notes = read_toml(file)
    refuse_newer(f"{file}: this scenario", table.setdefault("format", unstated_format), FORMAT)
    with mistakes_in(file):
        _require_format(table["format"])
    return table, notes


def _require_format(stated: object) -> None:
    if stated not in (1, FORMAT) or isinstance(stated, bool):
        raise InputError(f"format is {str(stated)[:60]!r}: expected 1 or {FORMAT}, without quotes")


def scenario_of(table: dict[str, Any], **given: object) -> Scenario:
    """The scenario that a file's keys make. `given` has the fields that no key fills, such as the district itself."""
    table = {"district": "", **table}
    _require_format(stated := table.pop("format", FORMAT))
    if stated == 1:
        table = {**_FORMAT_1_KEYS, **table, "weights": _with_prices_of_format_1(table.get("weights", {}))}
    # What the author has written down stands, and what is left out is OAT's to choose.
    table = {"until_recovered": "horizon_min" not in table, "choose_measures": not table.get("measure"), **table}
    if isinstance(entries := table.get("disturbance"), list):
        table["disturbance"] = [part for entry in entries for part in _with_forecast_apart(entry)]
    if isinstance(district := given.get("district"), District):
        table = _by_station_ids(table, station_names(district))
    scenario: Scenario = _SCENARIO.read(table, given)
    told: tuple[Change, ...] = scenario.disturbances
    return replace(
        scenario,
        disturbances=tuple(item for item in told if isinstance(item, Disturbance)),
        forecasts=tuple(item for item in told if isinstance(item, Expected)),
        past=by_ids(scenario, scenario.past) if scenario.past and scenario.district else {},
    )


def _by_station_ids(value: Any, names: Names, key: str = "") -> Any:
    """A part of a file, with each station's id where a person has written its name."""
    if isinstance(value, dict):
        return {key: _by_station_ids(each, names, key) for key, each in value.items()}
    if isinstance(value, list):
        if key == "spare":
            return [*_by_station_ids(value[:1], names, "station"), *value[1:]]
        return [_by_station_ids(each, names, "spare" if key == "spares" else key) for each in value]
    return names.id_or_text(value) if key in _STATION_KEYS and isinstance(value, str) else value


def _with_forecast_apart(entry: object) -> list[object]:
    """The entry, or for a position with an `until`, the position and the forecast that this makes."""
    if not (isinstance(entry, dict) and str(entry.get("kind")).lower() == "position" and "until" in entry):
        return [entry]
    forecast = {key: value for key, value in entry.items() if key in ("train", "station", "line", "visit", "until")}
    return [{key: value for key, value in entry.items() if key != "until"}, {**forecast, "kind": Expected.kind}]


def weights_of(table: object, version: int = FORMAT) -> Weights:
    """The weights that a table gives, with the defaults of a format for the rest."""
    weights: Weights = _WEIGHTS.read(_with_prices_of_format_1(table) if version == 1 else table)
    return weights


def _with_prices_of_format_1(weights: object) -> object:
    return FORMAT_1_PRICES | weights if isinstance(weights, dict) else weights


def _tracks(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not value:
        raise InputError("expected a list of tracks, as [1, 2]. Leave it out to mean all")
    return tuple(map(as_name, value))


def _any_number_of(parse: Callable[[object], object]) -> Callable[[object], tuple[object, ...]]:
    def parse_all(value: object) -> tuple[object, ...]:
        if isinstance(value, list) and len(value) > MOST_ENTRIES:
            raise InputError(f"has more than the limit of {MOST_ENTRIES:,} entries")
        return () if value == [] else listed(parse)(value)

    return parse_all


def _factors(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise InputError('expected names with factors, as { "538" = 3 }')
    return {name: as_number(factor) for name, factor in value.items()}


_PARSERS: Mapping[str, Callable[[Any], object]] = {
    **dict.fromkeys(["name", "train", "like", "before", "from_train", "to_train", "behind"], as_name),
    **dict.fromkeys(
        ["station", "track", "line_track", "source", "vehicle", "stop_id", "given", "refused", "part_of"], as_name
    ),
    **dict.fromkeys(["start", "at", "since", "from", "until", "buses_from", "arrival", "departure"], as_time),
    **dict.fromkeys(["route_conflicts", "turnarounds", "tolerances", "restarts", "regain_speed", "by_load"], as_switch),
    **dict.fromkeys(["until_recovered", "choose_measures", "cancel_freight", "is_still", "by_demand"], as_switch),
    "stop": lambda value: as_switch({"yes": True, "no": False}.get(str(value).lower(), value)),
    "forbid": _any_number_of(lambda value: Remedy(among([*Remedy])(value))),
    "stations": listed(as_name),
    "road_min": listed(as_number),
    **dict.fromkeys(["turn_at", "keep"], _any_number_of(as_name)),
    "spares": _any_number_of(two_names('pairs of a station and a category, as [["Nr", "commuter"]]')),
    **dict.fromkeys(["visit", "before_visit"], lambda value: whole(1)(str(value))),
    "stranded_after_s": lambda value: whole()(str(as_number(value))),
    **dict.fromkeys(["min_s", "turn_s", "dwell_s", "min_dwell_s", "min_run_s"], lambda value: whole()(str(value))),
    **dict.fromkeys(["buses", "seats", "bus_seats"], lambda value: whole()(str(value))),
    "kind": lambda value: one_of(ConnectionKind)(str(value)),
    **dict.fromkeys(["line", "between"], as_two_stations),
    "tracks": _tracks,
    "day": as_date,
}


def _table_for(made: type, **own_types: Any) -> type[FileKeys]:
    """A key for each of the class's fields, but for a `place`, which is written as a station, a line or a stretch."""
    keys: dict[str, Any] = {}
    places = ("station", "line", "between") if made is Closure else ("station", "line")
    for field in fields(made):
        is_needed = field.default is MISSING and field.default_factory is MISSING
        for name in places if field.name == "place" else (field.name,):
            key = name.removesuffix("s" if made is Scenario and field.default == () else "_")
            if shape := own_types.get(name, Annotated[Any, parsed(_PARSERS.get(key, as_number))]):
                keys[name] = shape, Field(... if is_needed and name == field.name else None, alias=key)

    class Fields(FileKeys):
        def made(self, given: Any) -> object:
            values = {name: getattr(self, name) for name in self.model_fields_set}
            if any(field.name == "place" for field in fields(made)):
                values |= {"is_stretch": True} if "between" in values else {}
                values["place"] = _place([values.pop(key) for key in places if key in values])
            if made is Weights:
                values["train"] = _own_factors(values.get("train", {}), values.get("from_demand", {}))
            values = {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}
            return made(**values | (given if made is Scenario else {}))

    table: type[FileKeys] = create_model(made.__name__, __base__=Fields, **keys)
    return table


def _place(named: list[object]) -> object:
    if len(named) != 1:
        raise InputError("expected a station or a line, and not both" if named else "a station or a line is missing")
    return named[0]


def _own_factors(whole: Mapping[str, float], from_demand: Mapping[str, float]) -> dict[str, float]:
    """The planner's factors. A file has each train's whole factor, so that it can be checked without the demand."""
    own = {
        key: float(f"{factor / (from_demand.get(key) or 1):.12g}")
        for key, factor in whole.items()
        if key in from_demand
    }
    return {key: factor for key, factor in {**whole, **own}.items() if own.get(key) != 1}


def _entries(entry: Any) -> Any:
    return Annotated[list[entry], Field(max_length=MOST_ENTRIES)]


def _of_kinds(kinds: Any) -> Any:
    own_types = {"is_stretch": None, "calls": _entries(_table_for(DivertedCall))}
    return Annotated[Any, by_kind({kind.kind: _table_for(kind, **own_types) for kind in get_args(kinds)})]


_FACTORS = Annotated[Any, parsed(_factors)]
_WEIGHTS = _table_for(Weights, category=_FACTORS, train=_FACTORS, from_demand=_FACTORS)
_SCENARIO = _table_for(
    Scenario,
    district=Any,
    weights=_WEIGHTS,
    allowed=_table_for(Allowed),
    disturbances=_entries(_of_kinds(Disturbance | Expected)),
    measures=_entries(_of_kinds(Measure)),
    past=Any,
    forecasts=None,
    connections=_entries(_table_for(Connection)),
    overrides=_entries(_of_kinds(Override)),
    announcements=_entries(_of_kinds(Announcement)),
    source=None,
    notes=None,
)
