"""`oat export-milp`."""

import argparse

from oatcore.errors import InputError
from oatcore.formats.scenario_file import load_scenario
from oatcore.formats.text import write_atomically
from oatcore.model.build import build_situation
from oatcore.solvers.milp.export import milp_text


def run(arguments: argparse.Namespace) -> int:
    situation = build_situation(load_scenario(arguments.scenario))
    try:
        text = milp_text(situation, arguments.file.suffix)
    except InputError as error:
        raise error.within(str(arguments.file)) from None
    write_atomically(arguments.file, text)
    print(f"Written to {arguments.file}. Its optimum is the least cost of a valid plan.")
    return 0
