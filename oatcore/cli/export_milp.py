"""`oat export-milp`."""

import argparse

from oatcore.cli.terminal import ending_of
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.files.outputs import OutputFile
from oatcore.model.build.assemble import build_situation
from oatcore.passengers.weights import weighed
from oatcore.solvers.milp.export import milp_text


def run(arguments: argparse.Namespace) -> int:
    path = arguments.out or arguments.file
    ending_of(path, [".lp", ".mps"])
    out = OutputFile(path, "export-milp", replace=arguments.replace, inputs=[arguments.scenario])
    out.write_file(milp_text(build_situation(weighed(load_scenario(arguments.scenario))), path.suffix))
    print(f"Written to {path}. Its optimum is the least cost of a valid plan.")
    return 0
