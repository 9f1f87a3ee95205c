"""Which schedule of a train, and which association of two, holds on each day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.feeds.cif.records import days_of, records_of
from oatcore.formats.feeds.reading import FeedFile
from oatcore.formats.feeds.service_days import Days
from oatcore.formats.tables.rows import Mistakes

# Of those that are valid on a day, the first holds: a cancellation, a short-term plan, an overlay, the permanent one.
_PRECEDENCE = "CNOP"


class Entry(NamedTuple):
    """A schedule's or an association's first record, with the number of its file and of its line."""

    record: str
    place: tuple[int, int]

    @property
    def dates(self) -> str:
        return self.record[9:28] if self.record.startswith("BS") else self.record[15:34]

    @property
    def subject(self) -> str:
        """What other entries overlay: a train, or two trains at a timing point."""
        return self.record[3:9] if self.record.startswith("BS") else self.record[3:15] + self.record[37:44]


@dataclass
class Index:
    """What is left of the files after their deletes and revisions, without the calls."""

    schedules: dict[str, Entry] = field(default_factory=dict)
    associations: dict[str, Entry] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)


def read_index(files: Sequence[FeedFile]) -> Index:
    index, mistakes = Index(), Mistakes()
    for file_number, file in enumerate(files):
        for number, record in records_of(file):
            if (kind := record[:2]) in ("BS", "AA"):
                with mistakes.of(f"{file}, line {number}"):
                    _enter(index.schedules if kind == "BS" else index.associations, record, (file_number, number))
            elif kind in ("TI", "TA"):
                renamed = record[72:79].strip() if kind == "TA" else ""
                index.names[renamed or record[2:9].strip()] = record[18:44].strip()
    mistakes.raise_any()
    return index


def _enter(entries: dict[str, Entry], record: str, place: tuple[int, int]) -> None:
    entry = Entry(record, place)
    if record[2] not in "NRD" or record[79] not in _PRECEDENCE:
        raise InputError("expected N, R or D in column 3, and P, O, N or C in column 80")
    key = entry.subject + entry.dates[:6] + record[79]
    if record[2] == "D":
        entries.pop(key, None)
    else:
        days_of(entry.dates)
        entries[key] = entry


def in_force(entries: Iterable[Entry]) -> Iterator[tuple[Entry, Days]]:
    """The entries that are no cancellations, each with the days on which no other, or no later, goes before it."""
    rivals = defaultdict(list)
    for entry in entries:
        rivals[entry.subject].append(entry)
    for listed in rivals.values():
        taken = 0
        for entry in sorted(
            listed, key=lambda entry: (-_PRECEDENCE.index(entry.record[79]), entry.place), reverse=True
        ):
            days = days_of(entry.dates)
            if entry.record[79] != "C":
                yield entry, days & ~taken
            taken |= days
