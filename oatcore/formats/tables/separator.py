"""Which character parts the cells of a CSV file."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import islice

from oatcore.limits import MOST_TITLE_ROWS

SEPARATORS = "\t;,|"


def split_cells(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def separator_of(text: str) -> str:
    """The separator that splits the most lines. Of equals it is not the comma, which may be a decimal mark."""

    def lines_split(separator: str) -> int:
        try:
            rows = split_cells(io.StringIO(text[:20_000], newline=""), separator)
            return sum(len(cells) > 1 for cells in islice(rows, 2 * MOST_TITLE_ROWS))
        except csv.Error:
            return 0

    counts = {separator: lines_split(separator) for separator in SEPARATORS}
    # A title may hold any of them, so a few lines more or less say nothing.
    return next(separator for separator, count in counts.items() if count >= 0.7 * max(counts.values()))
