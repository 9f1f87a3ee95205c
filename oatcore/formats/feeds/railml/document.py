"""The XML of a railML file, without namespaces, since each version has its own."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from oatcore.errors import InputError
from oatcore.formats.files.documents import XmlSize, parsing_xml, require_shallow, require_short
from oatcore.formats.files.text import Upload, decode

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!(?i:utf))([\w.-]+)")


def read_document(file: Upload) -> tuple[Element, list[str]]:
    """The root element, and a note if the encoding had to be guessed."""
    XmlSize(file.name).add(file.data)
    text, notes = decode(_as_declared(file.data), file.name)
    with parsing_xml(file):
        root = _parse(text)
    if root.tag.lower() != "railml":
        raise InputError(f"{file.name}: expected railML, but the file begins with <{root.tag[:60]}>")
    version = root.get("version", "2")
    if not version.startswith("2"):
        raise InputError(f"{file.name}: is railML {version[:20]}. Export the timetable as railML 2.x")
    return root, list(notes)


def _as_declared(data: bytes) -> bytes:
    """The data in UTF-8, if it names an encoding. UTF-8 is tried first, since editors save in it and leave the name."""
    declared = _DECLARED_ENCODING.match(data)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with suppress(ValueError, LookupError):
            return data.decode(encoding).encode()
    return data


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
        require_shallow(depth)
    return element
