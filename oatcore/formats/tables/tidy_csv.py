"""A table of results as CSV, for spreadsheets and for statistics alike."""

import pandas as pd

from oatcore.formats.tables.csv_text import LIKE_A_FORMULA


def tidy_csv(table: pd.DataFrame) -> str:
    safe = table.round(6).replace(LIKE_A_FORMULA, r"'\g<0>", regex=True)
    # Without the byte-order mark, a spreadsheet would not take it for UTF-8.
    return "\ufeff" + safe.to_csv(index=False, lineterminator="\n")
