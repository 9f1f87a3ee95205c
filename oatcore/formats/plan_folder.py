"""The folder that `oat solve`, `oat advance` and `oat follow` write."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.case_file import case_bytes
from oatcore.formats.district.finding import district_names
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.outputs import ADVICE, Output
from oatcore.formats.files.toml_file import read_toml
from oatcore.formats.forecast_file import forecast_csv
from oatcore.formats.orders_file import orders_csv
from oatcore.formats.scenario_file import past_path
from oatcore.formats.scenario_writer import PAST
from oatcore.formats.solved_files import solved_files
from oatcore.model.district import District
from oatcore.planning.case import Case
from oatcore.runtime.shipped_files import district_path

# The three commands share these, so that none leaves another's files beside its own.
_NAMES = ("plan.csv", "orders.csv", "summary.json", "case.oat", "scenario.toml", PAST, "forecast.csv")


def plan_files(case: Case) -> dict[str, str | bytes]:
    """The case as plain files that need nothing else, with its orders and its case file."""
    tables = {f"district/{name}": text for name, text in district_files(case.scenario.district).items()}
    orders = orders_csv(case.situation, case.result.plan)
    forecast = (
        {"forecast.csv": forecast_csv(case.situation, case.result.plan)} if case.scenario.district.learned else {}
    )
    return {**solved_files(case), **tables, **forecast, "orders.csv": orders, "case.oat": case_bytes(case)}


def plan_output(folder: Path, kind: str, district: District, *, replace: bool, inputs: Sequence[Path | None]) -> Output:
    """The output for a plan. It also refuses to change the district or the past of a user's scenario in the folder.

    `inputs` need not name a scenario's past, or its district, which is written back the same if it is read from here.
    """
    tables, past = folder / "district", folder / PAST
    names = [*_NAMES, *(f"district/{name}" for name in district_names(tables))]
    pasts = [_named_by(path, past_path) for path in inputs if path and path.suffix.lower() == ".toml"]
    output = Output(folder, kind, names, replace=replace, inputs=[*inputs, *pasts])
    for path in () if replace else sorted(path for path in folder.glob("*.toml") if path.name not in _NAMES):
        if _named_by(path, _district_path) == tables.resolve() and read_district(tables) != district:
            raise InputError(f"{tables}: is the district of {path}, and this plan is for another", ADVICE)
        if _named_by(path, past_path) == past.resolve():
            raise InputError(f"{past}: is the past of {path}", ADVICE)
    return output


def _named_by(scenario: Path, find: Callable[[Path, Mapping[str, object]], Path]) -> Path | None:
    """The file that `find` picks from a scenario's or a study's keys, or None if there is no such file."""
    with suppress(InputError, OSError, ValueError):
        return find(scenario, read_toml(scenario)[0]).resolve(strict=True)
    return None


def _district_path(scenario: Path, table: Mapping[str, object]) -> Path:
    return district_path(scenario.parent, str(table.get("district")))
