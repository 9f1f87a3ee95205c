"""A scenario from wherever it is kept: its own file, a case file, or among the shipped ones."""

from pathlib import Path

from oatcore.formats.case_file import is_case_file, load_case
from oatcore.formats.scenario_file import read_scenario
from oatcore.model.scenario import Scenario
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.runtime.shipped_files import scenario_path


@collector_paused()
def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario and its district, from its file or a case file, or by the name of a shipped one.

    Raises InputError, with every mistake that it finds.
    """
    path = scenario_path(Path(path))
    return load_case(path).situation.scenario if is_case_file(path) else read_scenario(path)
