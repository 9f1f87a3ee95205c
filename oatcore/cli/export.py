"""`oat export`."""

import argparse

from oatcore.cli.terminal import tell
from oatcore.errors import InputError
from oatcore.formats.district.export import EXPORTS
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.outputs import OutputFile


def run(arguments: argparse.Namespace) -> int:
    if not (export := EXPORTS.get(arguments.out.suffix.lower())):
        raise InputError(f"{arguments.out}: expected a name that ends in {' or '.join(EXPORTS)}")
    out = OutputFile(arguments.out, "export", replace=arguments.replace, inputs=[arguments.district])
    district = read_district(arguments.district)
    out.write_file(export(district))
    for note in district.notes:
        tell(f"Assumed: {note}")
    print(f"Written to {arguments.out}")
    return 0
