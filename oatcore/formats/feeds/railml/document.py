"""The XML of a railML file, without namespaces, since each version has its own."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from oatcore.errors import InputError
from oatcore.formats.files.documents import XmlSize, require_short
from oatcore.formats.files.text import Upload, decode_telling
from oatcore.limits import DEEPEST_NESTING

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_document(file: Upload) -> tuple[Element, list[str]]:
    """Also the assumption, if the encoding had to be guessed."""
    XmlSize(file.name).add(file.data)
    text, guess = _text(file)
    try:
        root = _parse(text)
    except InputError as error:
        raise error.within(file.name) from None
    except DefusedXmlException:
        raise InputError(f"{file.name}: declares XML entities, which railML has no use for and OAT refuses") from None
    except ParseError as error:
        raise InputError(f"{file.name}: is not well-formed XML ({error})") from None
    if root.tag.lower() != "railml":
        raise InputError(f"{file.name}: expected railML, but the file begins with <{root.tag[:60]}>")
    version = root.get("version", "2")
    if not version.startswith("2"):
        raise InputError(f"{file.name}: is railML {version[:20]}. Export the timetable as railML 2.x")
    return root, [f"The file is not in an encoding that it declares, and is read as {guess}."] * bool(guess)


def _text(file: Upload) -> tuple[str, str]:
    """An editor that saves as UTF-8 leaves the old declaration, so that counts only for what is not UTF-8."""
    declared = _DECLARED_ENCODING.match(file.data)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with suppress(ValueError, LookupError):
            if not encoding.lower().startswith(("utf-16", "utf-32")):
                return decode_telling(file.data.decode(encoding).encode(), file.name)
    return decode_telling(file.data, file.name)


def _parse(text: str) -> Element:
    events: Iterator[tuple[str, Element]] = iterparse(io.StringIO(text.lstrip()), ("start", "end"))
    depth, own = 0, ""
    for event, element in events:
        if event == "end":
            namespace, _, name = element.tag.rpartition("}")
            if namespace in ("", own) or "railml.org/schemas" in namespace:  # An extension may use the same names.
                element.tag = name
            element.text = element.tail = None
            depth -= 1
            continue
        own, depth = own if depth else element.tag.rpartition("}")[0], depth + 1
        require_short(*element.attrib.values())
        if depth > DEEPEST_NESTING:
            raise InputError(f"the XML is nested deeper than the limit of {DEEPEST_NESTING}")
    return element
