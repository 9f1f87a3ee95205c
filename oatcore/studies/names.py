"""The names in a study file, which are looked up in its district as the file is read."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.files.validation import as_name, as_two_stations, listed
from oatcore.model.district import District


@dataclass
class StudyNames:
    """What a study file is read with. While the district cannot be read it is None, and any name passes.

    Without a `folder`, no file is read. With `has_stored_list`, stored results have the scenarios that it lists, so it
    `leaves_out` those that are shipped or gone.
    """

    folder: Path | None
    district: District | None
    format: int
    has_stored_list: bool = False
    leaves_out: bool = False
    policies: set[str] = field(default_factory=set)

    def trains(self, value: object) -> tuple[str, ...]:
        return _known("train", value, self.district.trains) if self.district else ()

    def categories(self, value: object) -> tuple[str, ...]:
        return _known("category", value, {t.category for t in self.district.trains.values()}) if self.district else ()

    def lines(self, value: object) -> tuple[tuple[str, str], ...]:
        district = self.district
        return listed(lambda ends: district.network.line(*as_two_stations(ends)).id)(value) if district else ()


def _known(what: str, value: object, names: Collection[str]) -> tuple[str, ...]:
    def parse(value: object) -> str:
        if (name := as_name(value)) not in names:
            raise InputError(f'the district has no {what} "{name[:60]}"{did_you_mean(name, names)}')
        return name

    return listed(parse)(value)
