"""`oat export-milp`."""

import argparse

from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.files.outputs import OutputFile
from oatcore.model.build.assemble import build_situation
from oatcore.solvers.milp.export import milp_text


def run(arguments: argparse.Namespace) -> int:
    situation = build_situation(load_scenario(arguments.scenario))
    path = arguments.out or arguments.file
    out = OutputFile(path, "export-milp", replace=arguments.replace, inputs=[arguments.scenario])
    try:
        text = milp_text(situation, path.suffix)
    except InputError as error:
        raise error.within(str(path)) from None
    out.write_file(text)
    print(f"Written to {path}. Its optimum is the least cost of a valid plan.")
    return 0
