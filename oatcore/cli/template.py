"""`oat template`."""

import argparse

from oatcore.errors import InputError
from oatcore.formats.district.export import template_workbook
from oatcore.formats.files.outputs import OutputFile


def run(arguments: argparse.Namespace) -> int:
    if arguments.out.suffix.lower() != ".xlsx":
        raise InputError(f"{arguments.out}: expected a name that ends in .xlsx")
    OutputFile(arguments.out, "template", replace=arguments.replace).write_file(template_workbook())
    print(f"Written to {arguments.out}. Write your own railway over its example, and then run `oat import` on it.")
    return 0
