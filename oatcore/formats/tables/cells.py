"""A cell's text as a name, a number or a choice, however people and spreadsheets write it."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from typing import TypeVar

from oatcore.errors import InputError
from oatcore.limits import LARGEST_NUMBER, LONGEST_S
from oatcore.model.clock import parse_clock

Choice = TypeVar("Choice", bound=StrEnum)

UNCALCULATED = "#UNCALCULATED"

_DECIMAL = re.compile(r"(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([ ',.])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_SHEET_ERROR = re.compile(r"#([^\W\d][\w/]*[!?]|N/A|SAKNAS)")
_YES = ("yes", "y", "true", "ja", "j", "sant", "wahr", "waar", "vrai", "tosi", "x", "1", "1.0", "✓")
_NO = ("no", "n", "false", "nej", "falskt", "falsch", "onwaar", "faux", "epätosi", "0", "0.0", "-", "–")
_SWEDISH_CHOICES = {
    "hallplats": "halt",
    "hp": "halt",
    "driftplats": "station",
    "blockstalle": "blockpost",
    "byte": "transfer",
    "anslutning": "transfer",
    "vandning": "turnaround",
}


def is_sheet_error(text: str) -> bool:
    return text == UNCALCULATED or bool(_SHEET_ERROR.fullmatch(text))


def require_calculated(text: str) -> None:
    if text == UNCALCULATED:
        raise InputError("is a formula without a saved result: open the workbook in a spreadsheet, and save it")
    if is_sheet_error(text):
        raise InputError("is a spreadsheet's error: expected a value")


def keyword(text: str) -> str:
    """A text without case, accents, spaces or punctuation, so that "Längd (km)" is "langdkm"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).lower()))


def folded(name: str) -> str:
    """A name without case or spacing. Its accents stay, since Åby is not Aby."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("’", "'").replace("–", "-").split())


def number(text: str, most: float = LARGEST_NUMBER) -> float:
    text = folded(text)
    if _THOUSANDS.fullmatch(text):
        raise InputError("the comma may mark decimals or thousands: write a point, or leave it out")
    if (grouped := _GROUPED.fullmatch(text)) and (grouped[2] or grouped[1] in " '"):
        text = text.replace(grouped[1], "")
    if not _DECIMAL.fullmatch(text := text.replace(",", ".")) or float(text) > most:
        raise InputError(f"expected a number from 0 to {most:,}")
    return float(text)


def signed(most: float) -> Callable[[str], float]:
    """A parser for positions, where three decimals are usual and thousands are not."""

    def parse(text: str) -> float:
        digits = folded(text).replace("−", "-").replace(",", ".")
        digits = re.sub(r"(?<=\d)\+(?=\d{3}$)", ".", digits)  # 12+345 is the railway's way to write km 12.345.
        if not _DECIMAL.fullmatch(digits.removeprefix("-")) or abs(float(digits)) > most:
            raise InputError(f"expected a number from {-most:,} to {most:,}")
        return float(digits)

    return parse


def kilometres(text: str) -> float:
    return number(folded(text).removesuffix("km").strip())


def metres(text: str) -> float:
    if _THOUSANDS.fullmatch(text.replace(".", ",")) and "." in text:
        raise InputError("the point may mark decimals or thousands: write whole metres")
    return number(folded(text).removesuffix("m").strip())


def whole(least: int = 0, most: int = LONGEST_S) -> Callable[[str], int]:
    def parse(text: str) -> int:
        with suppress(InputError):
            value = float(text) if text.isdecimal() and len(text) < 10 else number(text)
            may_be_thousands = "." in text and _THOUSANDS.fullmatch(text.replace(".", ","))
            if value.is_integer() and least <= value <= most and not may_be_thousands:
                return int(value)
        raise InputError(f"expected a whole number from {least} to {most:,}")

    return parse


def seconds(least: int = 0) -> Callable[[str], int]:
    """A parser for whole seconds, written as "90", "90 s", "1.5 min" or "00:01:30"."""
    plain = whole(least)

    def parse(text: str) -> int:
        if text.isdecimal():
            return plain(text)
        if text.count(":") == 2:
            return plain(str(parse_clock(text)))
        if ":" in text:
            raise InputError("may be hours or minutes: write it in seconds, or as HH:MM:SS")
        if (text := folded(text)).endswith("min"):
            return plain(str(round(60 * number(text.removesuffix("min").strip()))))
        return plain(re.sub(r" ?(s|sec|sek)$", "", text))

    return parse


def yes_or_no(text: str) -> bool:
    word = text if text in ("yes", "no") else folded(text).removesuffix(".")
    if word not in _YES + _NO:
        raise InputError("expected yes or no")
    return word in _YES


def one_of(choices: type[Choice]) -> Callable[[str], Choice]:
    known = {keyword(choice): choice for choice in choices}

    def parse(text: str) -> Choice:
        word = keyword(text)
        if not (choice := known.get(_SWEDISH_CHOICES.get(word, word))):
            raise InputError(f"expected one of {', '.join(choices)}")
        return choice

    return parse
