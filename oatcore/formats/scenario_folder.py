"""A scenario with its district beside it, as plain files that need nothing else."""

from oatcore.formats.district.writer import district_files
from oatcore.formats.scenario_writer import scenario_toml
from oatcore.model.scenario import Scenario

SCENARIO = "scenario.toml"


def scenario_files(scenario: Scenario) -> dict[str, str]:
    tables = {f"district/{name}": text for name, text in district_files(scenario.district).items()}
    return {SCENARIO: scenario_toml(scenario, "district"), **tables}
