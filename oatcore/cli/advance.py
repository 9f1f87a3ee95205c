"""`oat advance`."""

import argparse
from dataclasses import replace

from oatcore.analysis.figures import figures_of
from oatcore.cli.terminal import refuse_scenario, tell_how_long_it_holds, tell_notes, time_of
from oatcore.formats.case_file import load_case
from oatcore.formats.plan_folder import plan_files, plan_output
from oatcore.incident.steps import advance
from oatcore.model.clock import clock
from oatcore.planning.adopted_plan import min_gain_s


def run(arguments: argparse.Namespace) -> int:
    refuse_scenario(arguments.case)
    to = time_of("--to", arguments.to)
    case = advance(load_case(arguments.case), to)
    if arguments.min_gain is not None:
        case = replace(case, min_gain_s=min_gain_s(arguments.min_gain))
    situation, scenario, out = case.situation, case.scenario, arguments.out
    output = plan_output(out, "advance", scenario.district, replace=arguments.replace, inputs=[arguments.case])
    output.write(plan_files(case))
    tell_notes(scenario.district.about, *situation.notes)
    tell_how_long_it_holds(case.holds_until)
    trains = figures_of(situation, case.result.plan).trains
    print(f"It is {clock(to)}, step {len(case.earlier) + 1}: {trains} trains until {clock(situation.end)}.")
    print(f"Written to {out}. Add the news to its scenario.toml, and solve that with --from {out / 'case.oat'}")
    return 0
