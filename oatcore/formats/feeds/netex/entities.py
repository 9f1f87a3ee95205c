"""The entities of NeTEx files. A country's files are too large for a tree of XML, so only what is needed is kept."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from sys import intern
from typing import NamedTuple, TypeVar
from unicodedata import normalize

from defusedxml.ElementTree import XMLParser

from oatcore.errors import InputError
from oatcore.formats.feeds.reading import FeedFile
from oatcore.formats.files.documents import XmlSize, parsing_xml, require_shallow, require_short
from oatcore.formats.files.text import require_size
from oatcore.limits import LARGEST_ELEMENT_MB, LARGEST_FEED_MB, LONGEST_TEXT, MOST_FEED_ELEMENTS, MOST_FEED_VALUES

T = TypeVar("T")

# The elements that are entities, by the kind that OAT takes them for. Those of one kind do not share an id.
_ELEMENTS = {
    "frame": "CompositeFrame GeneralFrame TimetableFrame ServiceCalendarFrame ServiceCalendar",
    "journey": "ServiceJourney TemplateServiceJourney VehicleJourney DeadRun SpecialService",
    "dated": "DatedServiceJourney DatedVehicleJourney NormalDatedVehicleJourney",
    "call": "TimetabledPassingTime Call DatedCall",
    "pattern": "JourneyPattern ServiceJourneyPattern ServicePattern DeadRunJourneyPattern",
    "point in pattern": "StopPointInJourneyPattern TimingPointInJourneyPattern PointInJourneyPattern",
    "timing": "TimeDemandType",
    "duration": "JourneyRunTime JourneyWaitTime",
    "link": "ServiceLink TimingLink",
    "interval": "HeadwayJourneyGroup",
    "route": "Route",
    "line": "Line FlexibleLine",
    "operator": "Operator Authority",
    "category": "TypeOfProductCategory",
    "number": "TrainNumber",
    "stop point": "ScheduledStopPoint TimingPoint",
    "stop assignment": "PassengerStopAssignment",
    "stop place": "StopPlace",
    "quay": "Quay",
    "day type": "DayType",
    "day assignment": "DayTypeAssignment",
    "day": "OperatingDay",
    "period": "OperatingPeriod UicOperatingPeriod",
    "condition": "AvailabilityCondition ValidBetween",
    "interchange": "ServiceJourneyInterchange JourneyMeeting",
    "block": "Block TrainBlock",
}
_KINDS = {element: kind for kind, elements in _ELEMENTS.items() for element in elements.split()}
_ONLY_PARTS = ("call", "duration")
_UNUSED = """keyList Extensions projections LineString Polygon linksInSequence facilities alternativeTexts Description
    alternativeNames noticeAssignments parts AccessibilityAssessment placeEquipments Presentation FareFrame
    routePoints routeLinks PointOnRoute destinationDisplays notices tariffZones topographicPlaces PostalAddress"""
_NOT_READ = frozenset(_UNUSED.split())
_PLAIN_LISTS = ("dayTypes", "validityConditions", "trainNumbers", "privateCodes", "frequencyGroups", "journeys")


@dataclass(slots=True, eq=False)
class Entity:
    """An element, with the entities inside it as its `parts`.

    Its other content is `values`: texts, and the ids that references name. Each has a key such as `Name` or, further
    in, `Arrival/Time`. What stands in a list such as `dayTypes` has only its own name.
    """

    element: str
    id: str
    file: str
    owner: "Entity | None"
    keys: Sequence[str]
    values: Sequence[str]
    parts: Sequence["Entity"] = ()

    def __str__(self) -> str:
        return f'{self.file}, {self.element} "{self.id[:100]}"' if self.id or not self.owner else str(self.owner)

    def text(self, *keys: str) -> str:
        """The value of the first of these keys that has one, or ""."""
        for key in keys:
            if key in self.keys:
                return self.values[self.keys.index(key)]
        return ""

    def texts(self, *keys: str) -> list[str]:
        return [value for key, value in zip(self.keys, self.values, strict=True) if key in keys]

    def get(self, parse: Callable[[str], T], *keys: str) -> T | None:
        try:
            return parse(text) if (text := self.text(*keys)) else None
        except InputError as error:
            key = next(key for key in keys if key in self.keys)
            raise error.within(f'{self}: {key} is "{text[:60]}"') from None

    def is_false(self, *keys: str) -> bool:
        return self.text(*keys).lower() in ("false", "0")

    def having(self, kind: str) -> list["Entity"]:
        return [part for part in self.parts if _KINDS[part.element] == kind]


class Entities:
    """The entities of all files, by kind."""

    def __init__(self, files: Sequence[FeedFile]) -> None:
        self._by_id: dict[str, dict[str, Entity]] = defaultdict(dict)
        self._listed: dict[str, list[Entity]] = defaultdict(list)
        _require_small(files)
        for file in files:
            _parse(file, _Collector(str(file), self._add))

    def every(self, kind: str) -> Sequence[Entity]:
        return self._listed[kind]

    def find(self, kind: str, key: str) -> Entity | None:
        return self._by_id[kind].get(key)

    def named(self, kind: str, by: Entity | None, *keys: str) -> Entity | None:
        """The entity that another refers to, if the files have it."""
        return by and self.find(kind, by.text(*keys))

    def needed(self, kind: str, by: Entity, *keys: str) -> Iterator[Entity]:
        """The entities that another refers to. Raises InputError if one is missing."""
        for key in by.texts(*keys):
            if not (found := self.find(kind, key)):
                raise InputError(f'{by}: the {kind} "{key[:100]}" is in no file. Give all of the files together')
            yield found

    def _add(self, entity: Entity) -> None:
        if (kind := _KINDS[entity.element]) not in _ONLY_PARTS and (entity.id or kind != "condition"):
            self._listed[kind].append(entity)
            if entity.id:
                self._by_id[kind][entity.id] = entity


def _require_small(files: Sequence[FeedFile]) -> None:
    """Counting is a hundred times as quick as parsing, so it comes first."""
    label = files[0].archive.label or files[0].name
    size, total = XmlSize(label, MOST_FEED_ELEMENTS, MOST_FEED_VALUES), 0
    for piece in (piece for file in files for piece in file.pieces()):
        size.add(piece)
        require_size(label, total := total + len(piece), LARGEST_FEED_MB)


def _parse(file: FeedFile, collector: "_Collector") -> None:
    parser, unfinished = XMLParser(target=collector), 0
    for number, piece in enumerate(file.pieces()):
        with parsing_xml(file):
            begun = collector.begun
            parser.feed(piece if number else piece.lstrip())
            if (unfinished := unfinished + len(piece) if collector.begun == begun else 0) > LARGEST_ELEMENT_MB * 2**20:
                raise InputError(f"has a tag or a text that is larger than the limit of {LARGEST_ELEMENT_MB} MB")
    with parsing_xml(file):
        parser.close()


class _Begun(NamedTuple):
    """An entity whose end is still to come."""

    entity: Entity
    depth: int
    keys: list[str]
    values: list[str]
    parts: list[Entity]


class _Collector:
    """What the parser calls for each tag and text. It hands each entity to `found`, unless it is marked as deleted."""

    def __init__(self, file: str, found: Callable[[Entity], None]) -> None:
        self._file, self._found, self.begun = file, found, 0
        self._open: list[tuple[str, str | None]] = [("", None)]  # The elements, each with the id that it refers to.
        self._entities: list[_Begun] = []
        self._skipped = 0
        self._shapes: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._text: list[str] = []
        self.data = self._text.append

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.begun += 1
        self._text.clear()
        name = tag.rpartition("}")[2]
        require_shallow(len(self._open) + self._skipped)
        if self._skipped or name in _NOT_READ or attributes.get("modification") == "delete":
            self._skipped += 1
            return
        self._open.append((name, attributes.get("ref")))
        if kind := _KINDS.get(name):
            owner = self._entities[-1].entity if self._entities else None
            key = "" if kind in _ONLY_PARTS else _tidy(attributes.get("id", ""))
            keys = [each for each in ("order", "status", "version") if each in attributes]
            entity = Entity(intern(name), key, self._file, owner, (), ())
            self._entities.append(_Begun(entity, len(self._open), keys, [_tidy(attributes[k]) for k in keys], []))

    def end(self, _tag: str) -> None:
        if self._skipped:
            self._skipped -= 1
            return
        (name, ref), above = self._open.pop(), self._open[-1][0]
        if name in _KINDS:
            entity, _, keys, values, parts = self._entities.pop()
            entity.keys, entity.values, entity.parts = self._shared(tuple(keys)), tuple(values), tuple(parts)
            self._found(entity)
            if owner := self._owner(above):
                owner.parts.append(entity)
        elif (value := _tidy(ref or "".join(self._text))) and (owner := self._owner(above)):
            owner.keys.append(name if above in _KINDS or above in _PLAIN_LISTS else f"{above}/{name}")
            owner.values.append(value)
        self._text.clear()

    def _owner(self, above: str) -> _Begun | None:
        """The entity that what has just ended is a part of. A frame's own are only its dates, not all that it holds."""
        owner = self._entities[-1] if self._entities else None
        if owner and _KINDS[owner.entity.element] == "frame":
            return owner if len(self._open) == owner.depth + (above == "validityConditions") else None
        return owner

    def _shared(self, keys: tuple[str, ...]) -> tuple[str, ...]:
        return self._shapes.setdefault(keys, keys)


def _tidy(text: str) -> str:
    if len(text := " ".join(text.split())) > LONGEST_TEXT and text.strip("01"):
        require_short(text)
    return intern(text if text.isascii() else normalize("NFC", text))
