"""A scenario with its district beside it, as plain files that need nothing else."""

from collections.abc import Mapping
from pathlib import Path

from oatcore.formats.district.writer import district_files
from oatcore.formats.files.folder import write_folder
from oatcore.formats.scenario_writer import scenario_toml
from oatcore.model.scenario import Scenario

SCENARIO, _DISTRICT = "scenario.toml", "district"


def write_with_district(folder: Path, scenario: Scenario, others: Mapping[str, str | bytes] | None = None) -> None:
    write_folder(folder / _DISTRICT, district_files(scenario.district))
    write_folder(folder, {SCENARIO: scenario_toml(scenario, _DISTRICT), **(others or {})})
