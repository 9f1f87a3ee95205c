"""`oat compare`."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from oatcore.cli.main import INTERRUPTED
from oatcore.cli.terminal import figure, load_search, stop_on_interrupt, tell
from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.files.outputs import OutputFile
from oatcore.formats.tables.tidy_csv import tidy_csv
from oatcore.model.build.assemble import build_situation
from oatcore.model.situation import Situation
from oatcore.passengers.weights import weighed
from oatcore.result import Settings
from oatcore.whatif.solver_race import compare

_SHOWN = {
    "first_cost": ("First cost", figure),
    "first_s": ("after s", "{:.2f}".format),
    "best_cost": ("Best cost", figure),
    "best_s": ("after s", "{:.2f}".format),
    "gap_min": ("Gap min", "{:.1f}".format),
    "gap_percent": ("Gap %", "{:.1f}".format),
}


def run(arguments: argparse.Namespace) -> int:
    time_limit = Settings(arguments.time_limit).time_limit
    situations = _load(arguments.scenarios)
    out = arguments.out and OutputFile(arguments.out / "comparison.csv", "compare", replace=arguments.replace)
    abouts = {name: situation.scenario.district.about for name, situation in situations.items()}
    for about in dict.fromkeys(filter(None, abouts.values())):
        print(f"Note: {about}", flush=True)
    load_search()
    with stop_on_interrupt() as stop:
        tables = []
        for name, situation in situations.items():
            rows = compare({name: situation}, time_limit=time_limit, on_start=_tell_step, stop=stop)
            tables.append(rows.assign(about=abouts[name]))
            if len(rows):
                _print_scenario(rows)
        if stop.is_set():
            print("\nStopped: the last scenario did not get its full time, and any after it are left out.")
        if out:
            out.write_file(tidy_csv(pd.concat(tables)))
            print(f"\nWritten to {out.path}")
    return INTERRUPTED if stop.is_set() else 0


def _tell_step(scenario: str, step: str) -> None:
    tell(f"{scenario}: {step}")


def _load(paths: Sequence[Path]) -> Mapping[str, Situation]:
    """Reads all the scenarios first, so that a mistake in the last does not wait for the others to be solved."""
    files = list({path.resolve(): path for path in paths}.values())
    are_distinct = len({path.stem for path in files}) == len(files)
    situations, mistakes = {}, list[str]()
    for path in files:
        try:
            situations[path.stem if are_distinct else str(path)] = build_situation(weighed(load_scenario(path)))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*dict.fromkeys(mistakes))
    return situations


def _print_scenario(rows: pd.DataFrame) -> None:
    first = rows.iloc[0]
    binaries = "binaries not counted" if pd.isna(first["binaries"]) else f"{first['binaries']} binaries"
    bound = "" if pd.isna(first["bound"]) else f" No plan costs less than {figure(first['bound'])}."
    print(f"\n{first['scenario']}: {first['trains']} trains, {first['events']} events, {binaries}.{bound}")
    print(f"{'Solver':14}" + "".join(f"{title:>12}" for title, _ in _SHOWN.values()))
    for _, row in rows.iterrows():
        cells = ("-" if pd.isna(row[column]) else show(row[column]) for column, (_, show) in _SHOWN.items())
        print(f"{row['solver']:14}{''.join(f' {cell:>11}' for cell in cells)}  {row['note']}".rstrip(), flush=True)
