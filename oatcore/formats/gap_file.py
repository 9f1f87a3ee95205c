"""A gap table that is kept between runs, one scenario at a time."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import StrictStr, create_model

from oatcore.errors import InputError
from oatcore.formats.files.documents import parse_json
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.files.text import read_text
from oatcore.formats.files.validation import Figure, FileKeys
from oatcore.formats.files.versions import refuse_newer
from oatcore.limits import LARGEST_NOTES_MB
from oatcore.whatif.solver_race import COLUMNS

FORMAT = 1
_TEXTS = ("scenario", "solver", "note", "name", "about", "date")
_KEPT = [*COLUMNS, "name", "about", "time_limit", "date"]
_writing = threading.Lock()
_CELLS: dict[str, Any] = dict.fromkeys(_KEPT, Figure | None) | dict.fromkeys(_TEXTS, StrictStr) | {"time_limit": Figure}
_ROW = create_model("Row", **_CELLS)


class _Gaps(FileKeys):
    format: Literal[1]
    rows: list[_ROW]  # type: ignore[valid-type]


def read_gaps(path: Path) -> pd.DataFrame:
    """The rows that are kept in a file, and none if there is no such file."""
    kept: Any = None
    with suppress(InputError):
        kept = parse_json(read_text(path, LARGEST_NOTES_MB)) if path.exists() else {"format": FORMAT, "rows": []}
    refuse_newer(str(path), isinstance(kept, dict) and kept.get("format"), FORMAT)
    try:
        _Gaps.read(kept)
    except InputError:
        raise InputError(f"{path}: is damaged. Delete it, and run the comparison again.") from None
    return pd.DataFrame(kept["rows"], columns=_KEPT)


def keep_gaps(path: Path, rows: pd.DataFrame) -> None:
    """Adds the rows to the file, in place of any that their scenarios had."""
    with _writing:
        kept = read_gaps(path)
        tables = kept[~kept["scenario"].isin(rows["scenario"])], rows[_KEPT]
        merged = [row for table in tables for row in json.loads(table.to_json(orient="records"))]
        merged.sort(key=lambda row: row["scenario"])
        write_atomically(path, json.dumps({"format": FORMAT, "rows": merged}, ensure_ascii=False, indent=1))
