"""Finds what a cell names, by its id or its name, in whatever case and spacing."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.tables.cells import folded
from oatcore.model.district import District


class Names:
    """Finds the id that a text means, given the name of each id."""

    def __init__(self, what: str, names: Mapping[str, str]) -> None:
        self._what, self._names = what, names
        self._hints: dict[str, str] = {}
        self._spellings = defaultdict[str, dict[str, None]](dict)
        for key, name in names.items():
            for spelling in (name, f"\0{folded(key)}", f"\0{folded(name)}", f"\1{loosely(key)}"):
                self._spellings[spelling][key] = None

    def id_of(self, text: str) -> str:
        if len(keys := self._ids(text)) == 1:
            return keys[0]
        if keys:
            raise InputError(f"may be the {self._what} {' or '.join(keys)}: write one of these")
        if text not in self._hints:
            self._hints[text] = did_you_mean(text, [*self._names, *self._names.values()])
        raise InputError(f"there is no such {self._what}{self._hints[text]}")

    def id_or_text(self, text: str) -> str:
        return min(keys) if len(keys := self._ids(text)) == 1 else text

    def _ids(self, text: str) -> list[str]:
        if text in self._names:
            return [text]
        spellings = text, f"\0{folded(_undotted(text))}", f"\1{loosely(text)}"
        return list(next(filter(None, map(self._spellings.get, spellings)), {}))


def station_names(district: District) -> Names:
    return Names("station", {station.id: station.name for station in district.network.stations.values()})


def loosely(name: str) -> str:
    """What is left of a name or a number without its case, width, spaces, and marks between thousands."""
    name = folded(name).replace(" ", "")
    return re.sub(r"\D", "", name) if re.fullmatch(r"[1-9]\d{0,2}([',.]\d{3})+", name) else _undotted(name)


def track_among(tracks: Collection[str] | None, place: str, text: str) -> str:
    """The track that a text names. If the `tracks` are None, they are not known yet, and any name will do."""
    if tracks is None:
        return _undotted(text)
    if text in tracks:
        return text
    if len(alike := [track for track in tracks if folded(track) == folded(_undotted(text))]) == 1:
        return alike[0]
    raise InputError(f'{place} has no track "{text}", only {", ".join(tracks)}')


def _undotted(text: str) -> str:
    """A name without what a program that takes it for a number adds, as when it writes 1 as 1.0 or 1E+00."""
    if re.fullmatch(r"\d(\.\d+)?E\+0\d", text, re.ASCII) and float(text).is_integer():
        return str(int(float(text)))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)
