"""TOML as people type it: the file, and the kinds of value in it."""

import datetime
import re
import tomllib
from pathlib import Path
from typing import Any

from oatcore.errors import InputError
from oatcore.formats.files.documents import TOO_DEEP, TOO_LARGE, require_plain, require_short
from oatcore.formats.files.text import Upload, read_text
from oatcore.limits import DEEPEST_NESTING, LARGEST_NOTES_MB, LONGEST_TEXT
from oatcore.model.clock import parse_clock

BACKSLASHES = "Write / between folders, and not \\"
_TYPING_HINTS = {
    "[“”„‘’]": 'Use straight quotes, "like this"',
    r"\\": BACKSLASHES,
    r"= *\d+,\d": "Use a point for decimals",
    r"= *(?i:true|false)": "Write true and false in lower case",
    r"= *(\d+:|0\d|[^\W\d])": "Put text and times in quotes",
}
# tomllib's time and memory grow with the square of a key's parts, and it takes 100 bytes for each digit of a number.
_DOTTED = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{DEEPEST_NESTING}}}""")
_LONG_WORD = re.compile(rf"(?<![\w.])[\w.]{{{LONGEST_TEXT + 1}}}")


def read_toml(path: Path | Upload) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", read_text(path, LARGEST_NOTES_MB)).replace("\xa0", " ")
    try:
        require_plain(table := _parse(text))
    except InputError as error:
        raise error.within(str(path)) from None
    return table


def _parse(text: str) -> dict[str, Any]:
    if _DOTTED.search(text):
        raise InputError(TOO_DEEP)
    require_short(*_LONG_WORD.findall(text))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(at[1]) - 1 if at else -1].strip()[:80]
        hints = [hint for sign, hint in _TYPING_HINTS.items() if re.search(sign, line)]
        raise InputError(f"this is not valid TOML: {str(error)[-200:]}: {'. '.join([line, *hints[:1]])}") from None
    except ValueError:
        raise InputError(TOO_LARGE) from None


def as_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError("expected text in quotes")
    return str(value).strip()


def as_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("expected a number, without quotes")
    return value


def as_time(value: object) -> int:
    if isinstance(value, datetime.time):
        return parse_clock(value.isoformat("seconds"))
    return parse_clock(re.sub(r"\.(?=\d\d(\.|$))", ":", value) if isinstance(value, str) else str(value))


def as_switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError("expected true or false, without quotes")
    return value


def as_line(value: object) -> tuple[str, str]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError('expected two neighbouring stations, as ["A", "B"]')
    return as_name(value[0]), as_name(value[1])
