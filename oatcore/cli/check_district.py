"""`oat check DISTRICT`."""

from pathlib import Path

from oatcore.cli.main import FAILED
from oatcore.cli.terminal import tell_notes
from oatcore.formats.source import read_source
from oatcore.model.district import District
from oatcore.model.wording import counted
from oatcore.timetable.complete import complete
from oatcore.timetable.deconflict import conflicts


def check_district(path: Path) -> int:
    district, assumptions = complete(read_source(path).sketch)
    tell_notes(district.about, *assumptions)
    if found := conflicts(district):
        print(*found, f"invalid: {size_in_words(district)}, {counted(len(found), 'conflict')}", sep="\n")
        return FAILED
    print(f"valid: {size_in_words(district)}, no conflicts")
    return 0


def size_in_words(district: District) -> str:
    sizes = {"station": district.network.stations, "line": district.network.lines, "train": district.trains}
    return ", ".join(counted(len(things), name) for name, things in sizes.items())
