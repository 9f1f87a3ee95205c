"""CSV in which text stays text.

A spreadsheet runs a cell that begins with =, +, - or @. Such text is written with an apostrophe before it, which
reading takes off. So that no two texts are written alike, the same goes for apostrophes followed by such a sign.
"""

import csv
import io
import re
from collections.abc import Iterable

LIKE_A_FORMULA = re.compile(r"^'*[=+\-@\t\r]")


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(map(_marked, row) for row in rows)
    return text.getvalue()


def csv_rows(text: str) -> list[list[str]]:
    """The rows of a text that `csv_text` wrote. A user's file is read by `csv_sheet`."""
    return [list(map(unmarked, row)) for row in csv.reader(io.StringIO(text, newline=""))]


def unmarked(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and LIKE_A_FORMULA.match(cell) else cell


def _marked(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and LIKE_A_FORMULA.match(cell) else cell
