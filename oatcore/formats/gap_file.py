"""A gap table that is kept between runs, one scenario at a time."""

import json
import threading
from pathlib import Path

import pandas as pd

from oatcore.analysis.comparison import COLUMNS
from oatcore.errors import InputError
from oatcore.formats.text import read_text, write_atomically

_KEPT = [*COLUMNS, "name", "about", "time_limit", "date"]
_writing = threading.Lock()


def read_gaps(path: Path) -> pd.DataFrame:
    """Empty if there is no such file."""
    try:
        rows = json.loads(read_text(path)) if path.exists() else []
        return pd.DataFrame([{column: row[column] for column in _KEPT} for row in rows], columns=_KEPT)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is damaged. Delete it, and run the comparison again.") from None


def keep_gaps(path: Path, rows: pd.DataFrame) -> None:
    """The rows take the place of any that their scenarios had."""
    with _writing:
        kept = read_gaps(path)
        tables = kept[~kept["scenario"].isin(rows["scenario"])], rows[_KEPT]
        merged = [row for table in tables for row in json.loads(table.to_json(orient="records"))]
        write_atomically(
            path, json.dumps(sorted(merged, key=lambda row: row["scenario"]), ensure_ascii=False, indent=1)
        )
