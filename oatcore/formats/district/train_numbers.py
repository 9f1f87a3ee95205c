"""A train whose number is spelt in several ways, such as 8702, "8 702" and ８７０２."""

from collections import Counter, defaultdict
from itertools import groupby

from oatcore.errors import Caution
from oatcore.formats.tables.names import loosely
from oatcore.formats.tables.rows import Row
from oatcore.timetable.wording import some


def spelt_alike(rows: list[Row], notes: list[str], *, are_in_order: bool) -> list[Row]:
    """The rows, with each train's number as most of its rows spell it.

    In rows that `are_in_order`, spellings that each have a run of their own stay apart, as a stored district has them.
    """
    counts, alike = Counter(row.raw("train") for row in rows), defaultdict[str, list[str]](list)
    for name in sorted(filter(None, counts), key=lambda name: (-counts[name], not name.isascii(), len(name))):
        alike[loosely(name)].append(name)
    blocks, meant = Counter(name for name, _ in groupby(row.raw("train") for row in rows)), dict[str, str]()
    for usual, *others in alike.values():
        for other in others:
            if are_in_order and counts[other] > 1 and blocks[usual] == blocks[other] == 1:
                advice = "If they are one, spell them alike."
                notes.append(Caution(f'"{other}" and "{usual}" are taken as two trains. {advice}'))
            else:
                meant[other] = usual
    if not meant:
        return rows
    notes.append(
        f"Other spellings of a train's number are read as it: {some(f'{a} as {b}' for a, b in meant.items())}."
    )
    return [
        row._replace(cells={**row.cells, "train": meant[n]}) if (n := row.raw("train")) in meant else row
        for row in rows
    ]
