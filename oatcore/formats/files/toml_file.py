"""A TOML file, with hints for the slips that people make in typing one."""

import re
import tomllib
from pathlib import Path
from typing import Any

from oatcore.errors import InputError, mistakes_in
from oatcore.formats.files.documents import TOO_DEEP, TOO_LARGE, require_plain, require_short
from oatcore.formats.files.text import Upload, decode, read_bytes
from oatcore.limits import DEEPEST_NESTING, LARGEST_NOTES_MB, LONGEST_TEXT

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


def read_toml(path: Path | Upload) -> tuple[dict[str, Any], tuple[str, ...]]:
    """A TOML file's table, and a note for the user if its encoding had to be guessed."""
    text, notes = decode(read_bytes(path, LARGEST_NOTES_MB), str(path))
    with mistakes_in(path):
        require_plain(table := _parse(re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")))
    return table, notes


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
