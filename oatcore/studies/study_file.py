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

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload, read_bytes, read_text
from oatcore.formats.files.toml_file import BACKSLASHES, read_toml
from oatcore.formats.files.validation import Table, among, as_name, as_switch, listed, parsed, parsed_in_context, within
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.scenario_file import scenario_on, weights_of
from oatcore.limits import LARGEST_NOTES_MB, LONGEST_S, MOST_INCIDENTS, MOST_POLICIES
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.result import MOST_EFFORT
from oatcore.runtime import shipped_files
from oatcore.studies.names import StudyNames
from oatcore.studies.random_incidents import Draw
from oatcore.studies.study import RULES, SEARCH, Policy, Study
from oatcore.whatif.solver_race import title

FORMAT = 1
LONGEST_NAME = 100
_CONTROL = re.compile("[\0-\x1f\x7f]")


def shipped_studies() -> dict[str, Path]:
    """By file name, without its ending."""
    return {path.stem: path for path in sorted((shipped_files.ROOT / "scenarios/studies").glob("*.toml"))}


def load_study(path: Path) -> Study:
    """From its file, or by the name of a shipped one. Raises InputError, with every mistake that it finds."""
    if str(path) == path.stem and not os.path.isfile(path):  # noqa: PTH113 (Path's own raises on a long name)
        if str(path) not in (shipped := shipped_studies()):
            hint = did_you_mean(str(path), shipped) or f". They are: {', '.join(shipped)}"
            raise InputError(f"{path}: there is no such file, and no shipped study has that name{hint}")
        path = shipped[str(path)]
    return _study(Upload(str(path), read_bytes(path, LARGEST_NOTES_MB)), path.parent, None)


def study_on(district: District, file: Upload) -> Study:
    """No other file is read: not the district that it names, and no scenario but the shipped ones."""
    return _study(file, None, district)


def _study(file: Upload, folder: Path | None, district: District | None) -> Study:
    table, notes = read_toml(file)
    try:
        refuse_newer("this study", table.get("format"), FORMAT)
        if "start" in table and "policy" not in table:
            raise InputError("this is a scenario. A study lists scenarios, or draws incidents, and has [[policy]]")
        keys: _StudyKeys = _StudyKeys.read(table if folder else table | {"district": ""}, StudyNames(folder, district))
    except InputError as error:
        raise error.within(file.name) from None
    name = keys.name or Path(file.name).stem.encode(errors="replace").decode()
    notes += tuple(note for scenario in keys.scenarios for note in scenario.notes)
    limits = keys.late_after_s, keys.time_limit_s
    return Study(
        name, keys.district, (*keys.scenarios, *keys.draw), tuple(keys.policy), *limits, read_text(file), notes
    )


def _title(value: object) -> str:
    if len(name := " ".join(as_name(value).split())) > LONGEST_NAME or _CONTROL.search(name):
        raise InputError(f"expected plain text of up to {LONGEST_NAME} characters")
    return name


def _path(value: object) -> str:
    if not (named := as_name(value)).isprintable():
        raise InputError(BACKSLASHES)
    return named.replace("\\", "/")


def _district(names: StudyNames, value: object) -> District | None:
    if names.folder:
        names.district = read_district(shipped_files.district_path(names.folder, _path(value)))
    return names.district


def _all_scenarios(names: StudyNames, value: object) -> list[Scenario]:
    scenarios = list(chain(*listed(partial(_scenarios, names.folder, names.district))(value)))
    counts = Counter(scenario.source for scenario in scenarios)
    if twice := [f'the scenario "{name}" is there {count} times' for name, count in counts.items() if count > 1]:
        raise InputError(*twice)
    return scenarios


def _scenarios(folder: Path | None, district: District | None, value: object) -> list[Scenario]:
    """Files beside the study come before shipped scenarios. Each is put on the study's district."""
    pattern, shipped = _path(value), shipped_files.shipped_scenarios()
    paths = _files(folder, pattern) if folder else []
    if not (paths := paths or [path for name, path in shipped.items() if fnmatchcase(name, pattern)]):
        where = "file or shipped scenario" if folder else "shipped scenario"
        raise InputError(f'there is no {where} "{pattern[:60]}"{did_you_mean(pattern, shipped)}')
    if len(paths) > MOST_INCIDENTS:
        raise InputError(f"there are {len(paths):,} such files, and the limit is {MOST_INCIDENTS:,}")
    return list(listed(partial(_scenario, district))(paths)) if district else []


def _files(folder: Path, pattern: str) -> list[Path]:
    """Only * stands for other letters. A study beside its scenarios is not one of them."""
    names = glob.glob(glob.escape(pattern).replace("[*]", "*"), root_dir=folder)  # noqa: PTH207 (it may be absolute)
    paths = [folder / name for name in sorted(names) if (folder / name).is_file()]
    return [
        path for path in paths if "*" not in pattern or (path.suffix == ".toml" and "policy" not in read_toml(path)[0])
    ]


def _scenario(district: District, path: Path) -> Scenario:
    scenario = replace(
        scenario_on(district, Upload(path.name, read_bytes(path, LARGEST_NOTES_MB))), source=str(path.resolve())
    )
    build_situation(replace(scenario, source=path.name))
    return scenario


def _weights(names: StudyNames, table: object) -> Weights:
    weights = weights_of(table)
    for look_up, named in ((names.categories, weights.category), (names.trains, weights.train)):
        if named:
            look_up(list(named))
    return weights


class _PolicyKeys(Table):
    solver: Annotated[str, parsed(among((SEARCH, *RULES)))]
    name: Annotated[str, parsed(_title)] = ""
    effort: Annotated[float, parsed(within(0.01, MOST_EFFORT))] = 1.0
    weights: Annotated[Any, parsed_in_context(_weights)] = None
    tolerances: Annotated[bool | None, parsed(as_switch)] = None

    def made(self, names: StudyNames) -> Policy:
        if self.solver != SEARCH and "effort" in self.model_fields_set:
            raise InputError("effort is only for the search")
        if (name := self.name or title(self.solver)) in names.policies:
            raise InputError(f'an earlier policy has the name "{name}" too')
        names.policies.add(name)
        return Policy(name, self.solver, self.effort, self.weights, self.tolerances)


class _StudyKeys(Table):
    """Keys are read in this order, so the district is known to those after it."""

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

    def made(self, _: StudyNames) -> Self:
        if not (count := len(self.scenarios) + len(self.draw)):
            raise InputError("there are no incidents: expected scenarios = [...], a [draw] table, or both")
        if count > MOST_INCIDENTS:
            raise InputError(f"there are {count:,} incidents, and the limit is {MOST_INCIDENTS:,}")
        return self
