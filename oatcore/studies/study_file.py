"""A study's TOML file."""

import glob
import os
import re
from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field

from oatcore.errors import InputError, did_you_mean, mistakes_in
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload, read_bytes, read_text
from oatcore.formats.files.toml_file import BACKSLASHES, read_toml
from oatcore.formats.files.validation import (
    FileKeys,
    among,
    as_name,
    as_switch,
    listed,
    parsed,
    parsed_in_context,
    within,
)
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.scenario_file import read_scenario, weights_of
from oatcore.limits import LARGEST_NOTES_MB, LONGEST_S, MOST_INCIDENTS, MOST_POLICIES
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.result import MOST_EFFORT
from oatcore.runtime import shipped_files
from oatcore.storage.workspace import Workspace
from oatcore.studies.names import StudyNames
from oatcore.studies.random_incidents import Draw
from oatcore.studies.results import FORMAT, Results
from oatcore.studies.study import RULES, SEARCH, Policy, Study, as_variant, unpack_district
from oatcore.whatif.solver_race import title

LONGEST_NAME = 100
_CONTROL = re.compile("[\0-\x1f\x7f]")


def shipped_studies() -> dict[str, Path]:
    """The shipped studies' files, by their names without the ending."""
    return {path.stem: path for path in sorted((shipped_files.ROOT / "scenarios/studies").glob("*.toml"))}


def load_study(path: Path, stored: Results | None = None) -> Study:
    """A study from its file, or by the name of a shipped one. Raises InputError, with every mistake that it finds.

    If it is to go on from `stored` results, what it names of the shipped files means what it did when they were begun.
    """
    if str(path) == path.stem and not os.path.isfile(path):  # noqa: PTH113 (Path's own raises on a long name)
        if str(path) not in (shipped := shipped_studies()):
            hint = did_you_mean(str(path), shipped) or f". They are: {', '.join(shipped)}"
            raise InputError(f"{path}: there is no such file, and no shipped study has that name{hint}")
        path = shipped[str(path)]
    file = Upload(str(path), read_bytes(path, LARGEST_NOTES_MB))
    table, notes = read_toml(file)
    names = _as_begun(path, table, stored) if stored else StudyNames(path.parent, None, table.get("format", FORMAT))
    return _study(file, table, notes, names)


def study_on(district: District, file: Upload) -> Study:
    """A study on a given district. No other file is read, but for the shipped scenarios that it lists."""
    table, notes = read_toml(file)
    return _study(file, table | {"district": ""}, notes, StudyNames(None, district, table.get("format", FORMAT)))


def _as_begun(path: Path, table: dict[str, Any], stored: Results) -> StudyNames:
    then = {"format": stored.format, **read_toml(Upload(str(stored.path), stored.text.encode()))[0]}
    is_own = path.resolve() not in shipped_studies().values()
    version = table.get("format", stored.format) if is_own else then["format"]
    named = table.get("district")
    is_shipped = isinstance(named, str) and named == then.get("district") and _is_shipped(path.parent, named)
    has_list = table.get("scenarios") == then.get("scenarios") and _drawn(table) == _drawn(then)
    return StudyNames(path.parent, unpack_district(stored.district()) if is_shipped else None, version, has_list)


def _is_shipped(folder: Path, district: str) -> bool:
    path = shipped_files.district_path(folder, district)
    return district.isprintable() and Path(os.path.realpath(path)) in shipped_files.shipped_districts().values()


def _drawn(table: dict[str, Any]) -> object:
    return isinstance(draw := table.get("draw"), dict) and draw.get("incidents")


def _study(file: Upload, table: dict[str, Any], notes: tuple[str, ...], names: StudyNames) -> Study:
    with mistakes_in(file):
        refuse_newer("this study", table.get("format"), FORMAT)
        if "start" in table and "policy" not in table:
            raise InputError("this is a scenario. A study lists scenarios, or draws incidents, and has [[policy]]")
        names.format = 1 if names.format == 1 else FORMAT
        keys: _StudyKeys = _StudyKeys.read(table, names)
    name = keys.name or Path(file.name).stem.encode(errors="replace").decode()
    notes += tuple(note for scenario in keys.scenarios for note in scenario.notes)
    parts = keys.district, (*keys.scenarios, *keys.draw), tuple(keys.policy), keys.late_after_s, keys.time_limit_s
    # The stored text must go on saying which format the runs are of.
    text = read_text(file) if table.get("format", names.format) == names.format else ""
    return Study(name, *parts, names.leaves_out, text, notes)


def _title(value: object) -> str:
    if len(name := " ".join(as_name(value).split())) > LONGEST_NAME or _CONTROL.search(name):
        raise InputError(f"expected plain text of up to {LONGEST_NAME} characters")
    return name


def _path(value: object) -> str:
    if not (named := as_name(value)).isprintable():
        raise InputError(BACKSLASHES)
    return named.replace("\\", "/")


def _district(names: StudyNames, value: object) -> District | None:
    if names.folder and not names.district:
        names.district = read_district(shipped_files.district_path(names.folder, _path(value)))
    return names.district


def _all_scenarios(names: StudyNames, value: object) -> list[Scenario]:
    scenarios = list(chain(*listed(partial(_scenarios, names))(value)))
    counts = Counter(scenario.source for scenario in scenarios)
    if twice := [f'the scenario "{name}" is there {count} times' for name, count in counts.items() if count > 1]:
        raise InputError(*twice)
    return scenarios


def _scenarios(names: StudyNames, value: object) -> list[Scenario]:
    """The scenarios that one name stands for, on the study's district. Files beside it come before shipped ones."""
    folder, pattern, shipped = names.folder, _path(value), shipped_files.shipped_scenarios()
    paths = _files(folder, pattern) if folder else []
    if names.has_stored_list and all(path.resolve() in shipped.values() for path in paths):
        names.leaves_out = True
        return []
    if not (paths := paths or [path for name, path in shipped.items() if fnmatchcase(name, pattern)]):
        where = "file or shipped scenario" if folder else "shipped scenario"
        raise InputError(f'there is no {where} "{pattern[:60]}"{did_you_mean(pattern, shipped)}')
    if len(paths) > MOST_INCIDENTS:
        raise InputError(f"there are {len(paths):,} such files, and the limit is {MOST_INCIDENTS:,}")
    return list(listed(partial(_scenario, names))(paths)) if names.district else []


def _files(folder: Path, pattern: str) -> list[Path]:
    """The files that match a pattern, in which only * stands for other letters, but for any study among them."""
    names = glob.glob(glob.escape(pattern).replace("[*]", "*"), root_dir=folder)  # noqa: PTH207 (it may be absolute)
    paths = [folder / name for name in sorted(names) if (folder / name).is_file()]
    return [
        path for path in paths if "*" not in pattern or (path.suffix == ".toml" and "policy" not in read_toml(path)[0])
    ]


def _scenario(names: StudyNames, path: Path) -> Scenario:
    scenario = replace(read_scenario(path, names.district, names.format), source=str(path.resolve()))
    build_situation(replace(scenario, source=path.name))
    return scenario


def _weights(names: StudyNames, table: object) -> Weights:
    weights = weights_of(table, names.format)
    for look_up, named in ((names.categories, weights.category), (names.trains, weights.train)):
        if named:
            look_up(list(named))
    return weights


def _variant(names: StudyNames, value: object) -> str:
    """A study without a folder is the dashboard's, and names a saved district as the workspace exports it."""
    named = _path(value)
    saved = None if names.folder else Workspace().districts().get(named.removesuffix(".zip"))
    if not (path := shipped_files.district_path(names.folder, named) if names.folder else saved):
        raise InputError(f'there is no saved district "{named[:60]}"')
    variant = read_district(path)
    if names.district and not names.district.trains.keys() & variant.trains.keys():
        raise InputError("it has none of the trains of the study's district, so it is no variant of that")
    return as_variant(variant)


class _PolicyKeys(FileKeys):
    solver: Annotated[str, parsed(among((SEARCH, *RULES)))]
    name: Annotated[str, parsed(_title)] = ""
    effort: Annotated[float, parsed(within(0.01, MOST_EFFORT))] = 1.0
    weights: Annotated[Any, parsed_in_context(_weights)] = None
    tolerances: Annotated[bool | None, parsed(as_switch)] = None
    district: Annotated[str, parsed_in_context(_variant)] = ""

    def made(self, names: StudyNames) -> Policy:
        if self.solver != SEARCH and "effort" in self.model_fields_set:
            raise InputError("effort is only for the search")
        if (name := self.name or title(self.solver)) in names.policies:
            raise InputError(f'an earlier policy has the name "{name}" too')
        names.policies.add(name)
        return Policy(name, self.solver, self.effort, self.weights, self.tolerances, self.district)


class _StudyKeys(FileKeys):
    """A study file's keys. They are read in this order, so the district is known to those after it."""

    format: Annotated[int, parsed(within(1, FORMAT, whole=True))] = FORMAT
    name: Annotated[str, parsed(_title)] = ""
    district: Annotated[Any, parsed_in_context(_district)]
    late_after_s: Annotated[float, parsed(within(0, LONGEST_S))] = 359.0
    time_limit_s: Annotated[float, parsed(within(1, 86_400))] = 120.0
    scenarios: Annotated[Any, parsed_in_context(_all_scenarios)] = ()
    draw: Annotated[Any, parsed_in_context(lambda names, table: Draw.read(table, names))] = ()
    policy: Annotated[
        list[Annotated[Any, parsed_in_context(lambda names, table: _PolicyKeys.read(table, names))]],
        Field(default=[], validate_default=True, min_length=1, max_length=MOST_POLICIES),
    ]

    def made(self, names: StudyNames) -> Self:
        if not ((count := len(self.scenarios) + len(self.draw)) or names.leaves_out):
            raise InputError("there are no incidents: expected scenarios = [...], a [draw] table, or both")
        if count > MOST_INCIDENTS:
            raise InputError(f"there are {count:,} incidents, and the limit is {MOST_INCIDENTS:,}")
        return self
