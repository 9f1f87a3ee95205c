"""`oat template`."""

import argparse

from oatcore.cli.terminal import ending_of
from oatcore.formats.district.export import template_workbook
from oatcore.formats.files.outputs import OutputFile


def run(arguments: argparse.Namespace) -> int:
    ending_of(arguments.out, [".xlsx"])
    OutputFile(arguments.out, "template", replace=arguments.replace).write_file(template_workbook())
    print(f"Written to {arguments.out}. Write your own railway over its example, and then run `oat import` on it.")
    return 0
