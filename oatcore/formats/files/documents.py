"""TOML, JSON and XML within the limits, so that no parser is swamped and no reader meets what it cannot even print."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException

from oatcore.errors import InputError, mistakes_in
from oatcore.formats.files.text import require_few
from oatcore.limits import DEEPEST_NESTING, LONGEST_TEXT, MOST_ELEMENTS, MOST_VALUES

TOO_DEEP = f"it is nested deeper than the limit of {DEEPEST_NESTING}"
TOO_LARGE = "it has a number of hundreds of digits, which is beyond every limit"
_MOST_BITS = 1000  # A float holds no more.
_HALF_A_LETTER = re.compile("[\ud800-\udfff]")


def parse_json(text: str, *, has_prose: bool = False) -> Any:
    if sum(map(text.count, ",[{")) > MOST_VALUES:
        raise InputError(f"it has more than the limit of {MOST_VALUES:,} values")
    try:
        content = json.loads(text)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except ValueError:
        raise InputError(TOO_LARGE) from None
    require_plain(content, has_prose)
    return content


def is_xml(data: bytes) -> bool:
    return data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


class XmlSize:
    """Counts what the XML of one file holds, without parsing it."""

    def __init__(self, label: str, most_elements: int = MOST_ELEMENTS, most_values: int = MOST_VALUES) -> None:
        self._label, self._elements, self._attributes = label, 0, 0
        self._most_elements, self._most_values = most_elements, most_values

    def add(self, xml: bytes) -> None:
        self._elements += xml.count(b"<") - xml.count(b"</") - xml.count(b"<\0/")
        self._attributes += xml.count(b"=")
        require_few(self._label, self._elements, self._most_elements, "XML elements")
        require_few(self._label, self._attributes, self._most_values, "XML attributes")


@contextmanager
def parsing_xml(where: object) -> Iterator[None]:
    """Turns what `defusedxml` raises inside into mistakes of the file."""
    with mistakes_in(where):
        try:
            yield
        except DefusedXmlException:
            raise InputError("declares XML entities, which a timetable has no use for and OAT refuses") from None
        except ParseError as error:
            hint = ". If a letter such as å stands there, save it as UTF-8" if "invalid token" in str(error) else ""
            raise InputError(f"is not well-formed XML ({error}){hint}") from None
        except (LookupError, ValueError):
            raise InputError("declares an encoding that OAT cannot read. Save it as UTF-8") from None


def require_shallow(depth: int) -> None:
    if depth > DEEPEST_NESTING:
        raise InputError(f"the XML is nested deeper than the limit of {DEEPEST_NESTING}")


def require_short(*texts: str) -> None:
    if len(longest := max(texts, key=len, default="")) > LONGEST_TEXT:
        raise InputError(f'"{longest[:30]}…" is longer than the limit of {LONGEST_TEXT:,} characters')


def require_plain(content: object, has_prose: bool = False) -> None:
    level = [content]
    for _ in range(DEEPEST_NESTING + 1):
        texts, below = set[str](), list[object]()
        for value in level:
            if type(value) is str:
                texts.add(value)
            elif type(value) is dict:
                texts.update(value)
                below += value.values()
            elif type(value) is list:
                below += value
            elif type(value) is int and value.bit_length() > _MOST_BITS:
                raise InputError(TOO_LARGE)
        if any(map(_HALF_A_LETTER.search, texts)):
            raise InputError(r"it has an escape from \ud800 to \udfff that is half of a letter")
        if not has_prose:
            require_short(*texts)
        if not (level := below):
            return
    raise InputError(TOO_DEEP)
