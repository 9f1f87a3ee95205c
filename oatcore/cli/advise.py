"""`oat advise`."""

import argparse

from oatcore.cli.terminal import ShareLines, tell_notes
from oatcore.formats.district.finding import district_names
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.outputs import Output
from oatcore.formats.tables.tidy_csv import tidy_csv
from oatcore.studies.advising import advise


def run(arguments: argparse.Namespace) -> int:
    names = ["advice.csv", *(f"district/{name}" for name in district_names(arguments.out / "district"))]
    inputs = [*arguments.history, *arguments.district.glob("*")]
    out = Output(arguments.out, "advise", names, replace=arguments.replace, inputs=inputs)
    options = {name: getattr(arguments, name) for name in ("changes", "late", "scheduler")}
    advice = advise(arguments.district, arguments.history, on_progress=ShareLines("Advising"), **options)
    tables = {f"district/{name}": text for name, text in district_files(advice.district).items()}
    out.write({"advice.csv": tidy_csv(advice.changes), **tables})
    tell_notes(*advice.notes)
    for row in advice.changes.to_dict("records"):
        print("{change} It gains {gain:.1f} punctual stops a day ({low:.1f} to {high:.1f}).".format_map(row))
    print(*advice.findings, f"Written to {arguments.out}", sep="\n")
    return 0
