"""`oat export`."""

import argparse

from oatcore.cli.terminal import ending_of, tell
from oatcore.formats.district.export import EXPORTS
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.outputs import OutputFile


def run(arguments: argparse.Namespace) -> int:
    export = EXPORTS[ending_of(arguments.out, EXPORTS)]
    out = OutputFile(arguments.out, "export", replace=arguments.replace, inputs=[arguments.district])
    district = read_district(arguments.district)
    out.write_file(export(district))
    for note in district.notes:
        tell(f"Assumed: {note}")
    print(f"Written to {arguments.out}")
    return 0
