"""`oat export-milp`."""

import argparse

from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.files.saving import write_atomically
from oatcore.model.build.assemble import build_situation
from oatcore.solvers.milp.export import milp_text


def run(arguments: argparse.Namespace) -> int:
    situation = build_situation(load_scenario(arguments.scenario))
    out = arguments.out or arguments.file
    try:
        text = milp_text(situation, out.suffix)
    except InputError as error:
        raise error.within(str(out)) from None
    write_atomically(out, text)
    print(f"Written to {out}. Its optimum is the least cost of a valid plan.")
    return 0
