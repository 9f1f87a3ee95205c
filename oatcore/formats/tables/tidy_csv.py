"""A table of results as CSV, for spreadsheets and for statistics alike."""

import pandas as pd


def tidy_csv(table: pd.DataFrame) -> str:
    # A spreadsheet would run text that begins like a formula, and without the mark it would not take it for UTF-8.
    safe = table.round(6).replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
    return "\ufeff" + safe.to_csv(index=False, lineterminator="\n")
