"""A gap table that is kept between runs, one scenario at a time."""

import json
import math
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from oatcore.errors import InputError
from oatcore.formats.files.documents import parse_json
from oatcore.formats.files.text import read_text, write_atomically
from oatcore.formats.files.versions import refuse_newer
from oatcore.limits import LARGEST_NOTES_MB
from oatcore.whatif.solver_comparison import COLUMNS

FORMAT = 1
_TEXTS = ("scenario", "solver", "note", "name", "about", "date")
_KEPT = [*COLUMNS, "name", "about", "time_limit", "date"]
_writing = threading.Lock()


def read_gaps(path: Path) -> pd.DataFrame:
    """Empty if there is no such file."""
    kept: Any = {"format": FORMAT, "rows": []}
    if path.exists():
        kept = None
        with suppress(InputError):
            kept = parse_json(read_text(path, LARGEST_NOTES_MB))
    with suppress(KeyError, TypeError):
        refuse_newer(str(path), kept["format"], FORMAT)
        if kept["format"] == FORMAT:
            rows = [{column: _cell(row, column) for column in _KEPT} for row in kept["rows"]]
            return pd.DataFrame(rows, columns=_KEPT)
    raise InputError(f"{path}: is damaged. Delete it, and run the comparison again.")


def _cell(row: dict[str, object], column: str) -> object:
    value = row[column]
    if column in _TEXTS:
        is_right = isinstance(value, str)
    else:
        is_right = (value is None and column != "time_limit") or (
            isinstance(value, int | float) and 0 <= value < math.inf
        )
    if not is_right:
        raise TypeError(column)
    return value


def keep_gaps(path: Path, rows: pd.DataFrame) -> None:
    """The rows take the place of any that their scenarios had."""
    with _writing:
        kept = read_gaps(path)
        tables = kept[~kept["scenario"].isin(rows["scenario"])], rows[_KEPT]
        merged = [row for table in tables for row in json.loads(table.to_json(orient="records"))]
        merged.sort(key=lambda row: row["scenario"])
        write_atomically(path, json.dumps({"format": FORMAT, "rows": merged}, ensure_ascii=False, indent=1))
