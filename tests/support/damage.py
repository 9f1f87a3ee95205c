"""Seeded damage to files. Each function takes a random generator and bytes, and gives them back changed."""

import io
import json
import re
import tomllib
import zipfile

from oatcore.formats.files.archive import zip_bytes

_WORDS = [
    *("", " ", "0", "1", "2", "-1", "0.5", "101", "1e999", "1e-320", "nan", "inf", "3600000", "999999999", "9" * 400),
    *("9" * 5000, "²", "٣", "0:00", "23:59", "48:00", "1000:00", "999999:59:59", "10:61", "1,5", "12+345", "1|2", "|"),
    *(
        "0001-01-01",
        "9999-12-31",
        "00010101",
        "99991231",
        "2024-02-30",
        "1900-01-00 0:00",
        "P999999999D",
        "PT0S",
        "-30",
    ),
    *(
        "#N/A",
        "=1+1",
        "yes",
        "true",
        "block_post",
        "halt",
        "turnaround",
        "pass",
        "total",
        "{0}",
        "%s",
        "\\",
        "../x",
        "é",
    ),
]
_JUNK = [
    *(bytes([sign]) for sign in b",;\n\r\"'[]{}<>=.&\0\x81\xe5"),
    b"\xff\xfe",
    b"\\ud800",
    b"[" * 2000,
    b"a." * 200,
]
_VALUES = [
    *(None, True, 0, 1, 2, -1, 0.5, 1e-320, 1e300, float("nan"), float("inf"), 60_000, 10**9, 2**31, 10**400),
    *("", "\ud800", "\0", "x" * 300, "0:00", "1000:00", [], [[]], [1], ["A", "A"], {}, {"a": {}}),
]
_TOKEN = re.compile(rb"""(?<==")[^"]*|(?<=>)[^<>]+(?=</)|[\w:.\x80-\xff-]+""")


def any_bytes(rng, data):
    at = rng.randrange(len(data) + 1)
    if rng.random() < 0.1:
        return data[:at]
    junk = rng.choice(_JUNK) if rng.random() < 0.5 else rng.randbytes(rng.choice([0, 1, 1, 4]))
    return data[:at] + junk + data[at + rng.choice([0, len(junk), len(junk)]) :]


def text(rng, data):
    """A word is replaced by an awkward one or by another of the file's, or a line is lost, doubled or moved."""
    tokens, lines, way = list(_TOKEN.finditer(data)), data.splitlines(keepends=True), rng.random()
    if way < 0.15 or not tokens:
        return any_bytes(rng, data)
    if way < 0.3:
        line = lines.pop(rng.randrange(len(lines)))
        for _ in range(rng.randrange(3)):
            lines.insert(rng.randrange(len(lines) + 1), line)
        return b"".join(lines)
    start, end = rng.choice(tokens).span()
    return data[:start] + (rng.choice(_WORDS).encode() if way < 0.75 else rng.choice(tokens)[0]) + data[end:]


def xml(rng, data):
    """Mostly in ways that leave it well formed."""
    values, way = list(re.finditer(rb'(?<==")[^"]*(?=")|(?<=>)[^<>\s]+(?=</)', data)), rng.random()
    if way < 0.15 or not values:
        return text(rng, data)
    if way < 0.4 and (parts := list(re.finditer(rb'<(\w+)[^<>]*/>| \w+="[^"]*"', data))):
        part = rng.choice(parts)
        return data[: part.start()] + part[0] * rng.choice([0, 0, 2]) + data[part.end() :]
    start, end = rng.choice(values).span()
    return data[:start] + (rng.choice(_WORDS).encode() if way < 0.75 else rng.choice(values)[0]) + data[end:]


def json_text(rng, data):
    return _structured(rng, data, json.loads, json.dumps)


def toml_text(rng, data):
    return _structured(rng, data, lambda data: tomllib.loads(data.decode()), lambda table: "\n".join(_pairs(table)))


def _structured(rng, data, parse, write):
    """A value is lost, or replaced by an awkward one or by another of the file's."""
    try:
        slots = list(_slots(content := parse(data)))
    except (ValueError, RecursionError):
        slots = []
    if rng.random() < 0.25 or not slots:
        return text(rng, data)
    (holder, key), (other, other_key), way = rng.choice(slots), rng.choice(slots), rng.random()
    if way < 0.15:
        del holder[key]
    else:
        holder[key] = rng.choice(_VALUES) if way < 0.7 else json.loads(json.dumps(other[other_key], default=str))
    return write(content).encode()


def _slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _slots(value[key])


def _pairs(table):
    return (f"{json.dumps(key)} = {_toml(value)}" for key, value in table.items())


def _toml(value):
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | bool) else "1979-05-27" if value is None else str(value)


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def one_of_the_files(rng, files):
    name = rng.choice(sorted(files))
    if rng.random() < 0.04 and len(files) > 1:
        return {other: content for other, content in files.items() if other != name}
    damage = {"xml": xml, "rels": xml, "json": json_text, "toml": toml_text}.get(name.rpartition(".")[2], text)
    return files | {name: damage(rng, files[name])}


def zipped(rng, data):
    """One of its files, or the zip itself, whose table of contents is at its end."""
    try:
        files = unzipped(data)
    except Exception:
        files = {}
    if files and rng.random() < 0.8:
        return zip_bytes(one_of_the_files(rng, files))
    at = rng.choice([0, max(0, data.find(b"PK\x01\x02"))])
    return data[:at] + any_bytes(rng, data[at:])
