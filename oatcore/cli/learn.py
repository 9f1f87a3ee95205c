"""`oat learn`."""

import argparse
from pathlib import Path

from oatcore.cli.terminal import ShareLines, tell_notes
from oatcore.errors import InputError, cautions_and_rest
from oatcore.formats.district.finding import district_names
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.outputs import Output
from oatcore.formats.learning import learn

NOTES_FILE = "learning-notes.txt"


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.out
    if any(folder.resolve() == source.resolve() for source in arguments.history):
        raise InputError(
            f"{folder}: holds the history, where the district's tables would be taken for logs. Name another"
        )
    names = [NOTES_FILE, *district_names(folder)]
    # The district is part of the kind, so that one railway is never taken for an earlier output for another.
    out = Output(folder, f"learn {arguments.district}", names, replace=arguments.replace)
    taught = learn(arguments.district, arguments.history, on_progress=ShareLines("Learning"))
    out.write(district_files(taught) | {NOTES_FILE: "".join(f"{note}\n" for note in taught.notes)})
    cautions, lessons = cautions_and_rest(taught.notes)
    tell_notes(*cautions)
    print(*lessons, f"Written to {folder}", sep="\n")
    return 0
