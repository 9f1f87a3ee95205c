"""A study's TOML file."""

import glob
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload, read_bytes, read_text
from oatcore.formats.files.toml_file import BACKSLASHES, as_name, as_switch, read_toml
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.scenario_file import scenario_on, weights_of
from oatcore.limits import LARGEST_NOTES_MB, LONGEST_S, MOST_INCIDENTS, MOST_POLICIES
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.result import MOST_EFFORT
from oatcore.runtime import shipped_files
from oatcore.studies.keys import among, as_title, counting, keys_of, known, listed, within
from oatcore.studies.random_incidents import draw_incidents
from oatcore.studies.study import RULES, SEARCH, Policy, Study
from oatcore.whatif.solver_race import title

FORMAT = 1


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
    table = read_toml(file)
    try:
        refuse_newer("this study", table.get("format"), FORMAT)
        if "start" in table and "policy" not in table:
            raise InputError("this is a scenario. A study lists scenarios, or draws incidents, and has [[policy]]")
        with keys_of(table) as keys:
            keys.get("format", counting(1, FORMAT), FORMAT)
            name = keys.get("name", as_title, Path(file.name).stem.encode(errors="replace").decode())
            if folder:
                district = keys.need("district", partial(_district, folder), None)
            keys.asked.append("district")
            late_after_s = keys.get("late_after_s", within(0, LONGEST_S), 359.0)
            time_limit_s = keys.get("time_limit_s", within(1, 86_400), 120.0)
            groups = keys.get("scenarios", listed(partial(_scenarios, folder, district)), ())
            incidents = [scenario for group in groups for scenario in group]
            keys.mistakes += _twice("the scenario", (scenario.source for scenario in incidents))
            incidents += keys.get("draw", partial(draw_incidents, district), [])
            if not table.keys() & {"scenarios", "draw"}:
                keys.mistakes.append("there are no incidents: expected scenarios = [...], a [draw] table, or both")
            if len(incidents) > MOST_INCIDENTS:
                keys.mistakes.append(f"there are {len(incidents):,} incidents, and the limit is {MOST_INCIDENTS:,}")
            policies = keys.entries("policy", partial(_policy, district), MOST_POLICIES)
            keys.mistakes += _twice("the policy name", (policy.name for policy in policies))
    except InputError as error:
        raise error.within(file.name) from None
    assert district
    return Study(name, district, tuple(incidents), tuple(policies), late_after_s, time_limit_s, read_text(file))


def _twice(what: str, names: Iterable[str]) -> list[str]:
    return [f'{what} "{name}" is there {count} times' for name, count in Counter(names).items() if count > 1]


def _path(value: object) -> str:
    if not (named := as_name(value)).isprintable():
        raise InputError(BACKSLASHES)
    return named.replace("\\", "/")


def _district(folder: Path, value: object) -> District | None:
    return read_district(shipped_files.district_path(folder, _path(value)))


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
        path for path in paths if "*" not in pattern or (path.suffix == ".toml" and "policy" not in read_toml(path))
    ]


def _scenario(district: District, path: Path) -> Scenario:
    scenario = replace(
        scenario_on(district, Upload(path.name, read_bytes(path, LARGEST_NOTES_MB))), source=str(path.resolve())
    )
    build_situation(replace(scenario, source=path.name))
    return scenario


def _policy(district: District | None, table: object) -> Policy:
    with keys_of(table) as keys:
        solver = keys.need("solver", among((SEARCH, *RULES)), SEARCH)
        if solver != SEARCH and "effort" in keys.table:
            keys.mistakes.append("effort is only for the search")
        return Policy(
            keys.get("name", as_title, title(solver)),
            solver,
            keys.get("effort", within(0.01, MOST_EFFORT), 1.0),
            keys.get("weights", partial(_weights, district), None),
            keys.get("tolerances", as_switch, None),
        )


def _weights(district: District | None, table: object) -> Weights:
    weights = weights_of(table)
    if district:
        categories = {train.category for train in district.trains.values()}
        for what, named, names in (
            ("category", weights.category, categories),
            ("train", weights.train, district.trains),
        ):
            if named:
                listed(known(what, names))(list(named))
    return weights
