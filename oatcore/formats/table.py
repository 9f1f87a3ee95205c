"""CSV tables, read cell by cell so that every mistake is reported with its file, row and column."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.text import read_text
from oatcore.model.clock import LONGEST_S

T = TypeVar("T")
D = TypeVar("D")
Choice = TypeVar("Choice", bound=StrEnum)

_DECIMAL = re.compile(r"\d+([.,]\d*)?|[.,]\d+", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}", re.ASCII)
_YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


class _BadCellError(InputError):
    """A mistake that already says where it is."""


@dataclass(frozen=True)
class Row:
    where: str
    cells: Mapping[str, str]

    def get(self, column: str, parse: Callable[[str], T], default: D) -> T | D:
        return self.need(column, parse) if self.cells.get(column) else default

    def need(self, column: str, parse: Callable[[str], T]) -> T:
        if not (text := self.cells.get(column)):
            raise _BadCellError(f"{self.where}, column {column}: is empty, but needs a value")
        try:
            return parse(text)
        except InputError as error:
            raise _BadCellError(f'{self.where}, column {column}: "{text[:60]}": {error}') from None


class Mistakes:
    """Gathers the mistakes of many rows, so that the user gets them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def of(self, row: Row | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.within(row.where if row and not isinstance(error, _BadCellError) else "").mistakes

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def read_table(path: Path, required: str, optional: str = "") -> list[Row]:
    """The columns are named in two strings, apart by spaces. Title lines above the header are skipped."""
    text, needed = read_text(path), required.split()
    closest: list[str] = []
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t")
        try:
            for number, cells in zip(range(1, 21), reader, strict=False):
                header = ["_".join(cell.lower().split()) for cell in cells]
                if set(needed) <= set(header):
                    _check_header(path, header, needed + optional.split())
                    return list(_rows(path, header, enumerate(reader, number + 1)))
                closest = max(closest, header, key=lambda names: len(set(needed) & set(names)))
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}") from None
    missing = [column for column in needed if column not in closest]
    raise InputError(*(f'{path}: the column "{column}" is missing' for column in missing))


def _check_header(path: Path, header: list[str], known: list[str]) -> None:
    for column in known:
        if header.count(column) > 1:
            raise InputError(f'{path}: there are two columns "{column}"')
    absent = [column for column in known if column not in header]
    for column in header:
        # Extra columns are welcome, but a misspelt one would silently get its default.
        if column not in known and (hint := did_you_mean(column, absent, likeness=0.85)):
            raise InputError(f'{path}: unknown column "{column}"{hint}')


def _rows(path: Path, header: list[str], lines: Iterator[tuple[int, list[str]]]) -> Iterator[Row]:
    for number, line in lines:
        cells = [cell.strip() for cell in line]
        if any(cells[len(header) :]):
            raise InputError(f"{path}, row {number}: has more cells than the header. Is a comma not in quotes?")
        if any(cells):
            yield Row(f"{path}, row {number}", dict(zip(header, cells, strict=False)))


def number(text: str, most: float = 10**9) -> float:
    if _THOUSANDS.fullmatch(text):
        raise InputError("the comma may mark decimals or thousands: write a point, or leave it out")
    if not _DECIMAL.fullmatch(text) or (value := float(text.replace(",", "."))) > most:
        raise InputError(f"expected a number from 0 to {most:,}")
    return value


def whole(least: int = 0, most: int = LONGEST_S) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(text) if _DECIMAL.fullmatch(text) and len(text) < 10 else -1.0
        if not (value.is_integer() and least <= value <= most):
            raise InputError(f"expected a whole number from {least} to {most:,}")
        return int(value)

    return parse


def yes_or_no(text: str) -> bool:
    if text.lower() not in _YES_OR_NO:
        raise InputError("expected yes or no")
    return _YES_OR_NO[text.lower()]


def one_of(choices: type[Choice]) -> Callable[[str], Choice]:
    def parse(text: str) -> Choice:
        try:
            return choices(text.lower())
        except ValueError:
            raise InputError(f"expected one of {', '.join(choices)}") from None

    return parse
