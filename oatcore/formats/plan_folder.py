"""The folder that `oat solve`, `oat advance` and `oat follow` write."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.case_file import case_bytes
from oatcore.formats.district.finding import district_names
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.outputs import ADVICE, Output
from oatcore.formats.files.toml_file import read_toml
from oatcore.formats.orders_file import orders_csv
from oatcore.formats.solved_files import solved_files
from oatcore.model.district import District
from oatcore.planning.case import Case
from oatcore.runtime.shipped_files import district_path

# The three commands share these, so that none leaves another's files beside its own.
_NAMES = ("plan.csv", "orders.csv", "summary.json", "case.oat", "scenario.toml", "past.csv")


def plan_files(case: Case) -> dict[str, str | bytes]:
    """The case as plain files that need nothing else, with its orders and its case file."""
    tables = {f"district/{name}": text for name, text in district_files(case.scenario.district).items()}
    orders = orders_csv(case.situation, case.result.plan)
    return {**solved_files(case), **tables, "orders.csv": orders, "case.oat": case_bytes(case)}


def plan_output(folder: Path, kind: str, district: District, *, replace: bool, inputs: Iterable[Path | None]) -> Output:
    """Also refuses to put another district under a scenario that the user keeps in the folder.

    `inputs` need not name the district. If it is read from this output, it is written back the same.
    """
    tables = folder / "district"
    names = [*_NAMES, *(f"district/{name}" for name in district_names(tables))]
    output = Output(folder, kind, names, replace=replace, inputs=inputs)
    if not replace and (scenarios := list(_scenarios_on(tables))) and read_district(tables) != district:
        raise InputError(f"{tables}: is the district of {scenarios[0]}, and this plan is for another", ADVICE)
    return output


def _scenarios_on(tables: Path) -> Iterator[Path]:
    """The user's scenario and study files that lie beside a district's folder, and name it."""
    for path in sorted(tables.parent.glob("*.toml")):
        with suppress(InputError, OSError, ValueError):
            named = district_path(path.parent, str(read_toml(path)[0].get("district")))
            if path.name not in _NAMES and named.samefile(tables):
                yield path
