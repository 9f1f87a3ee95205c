"""Rosterings and connections: which train part a set runs next, and which trains wait for each other."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from datetime import date
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from oatcore.formats.feeds.gathering import TripConnection
from oatcore.formats.feeds.railml.periods import Periods
from oatcore.formats.feeds.service_days import includes
from oatcore.formats.feeds.xml_values import attribute, by_id, duration_s, in_sequence, is_true, words
from oatcore.timetable.sketch import SketchStation
from oatcore.timetable.wording import some

_SAME_SET = ("turnaround", "join", "split")
_MOVES_THE_SET = ("shunt", "depot", "maintenance", "cleaning", "refuel", "emptyrun")


class _Step(NamedTuple):
    """What a set does at one place in its block, and for how long it is taken up before and after, if that is said."""

    parts: list[Element]
    before_s: int | None
    after_s: int | None


def rostered_handovers(root: Element, running: Container[str], periods: Periods, day: date) -> Iterator[TripConnection]:
    """The handovers of sets that the rosters give among the ids of the train parts that are `running` that day."""
    for rostering in root.iterfind("timetable/rosterings/rostering"):
        parts = by_id(rostering, "blockParts/blockPart")
        blocks = {
            name: [_step(step, parts, rostering) for step in in_sequence(block.findall("blockPartSequence"))]
            for name, block in by_id(rostering, "blocks/block").items()
        }
        for steps in blocks.values():
            yield from _along(steps, running)
        for turn in rostering.iterfind("circulations/circulation"):
            one, other = (blocks.get(words(turn, name), []) for name in ("blockRef", "nextBlockRef"))
            if one is not other and includes(periods.of_circulation(turn), day):
                worked = [[n for n, step in enumerate(steps) if _worked(step, running)] for steps in (one, other)]
                if all(worked):
                    yield from _along([*one[worked[0][-1] :], *other[: worked[1][0] + 1]], running)


def _step(step: Element, parts: Mapping[str, Element], rostering: Element) -> _Step:
    def processing_s(name: str, default: str) -> int | None:
        own = attribute(step, name, duration_s)
        return attribute(rostering, default, duration_s) if own is None else own

    return _Step(
        [parts[ref] for each in step.iterfind("blockPartRef") if (ref := words(each, "ref")) in parts],
        processing_s("preProcessingTime", "defaultPreProcessingTime"),
        processing_s("postProcessingTime", "defaultPostProcessingTime"),
    )


def _worked(step: _Step, running: Container[str]) -> list[str]:
    return [part for each in step.parts if (part := words(each, "trainPartRef")) in running]


def _along(steps: list[_Step], running: Container[str]) -> Iterator[TripConnection]:
    before, stays, after_s = list[str](), True, None
    for step in steps:
        if parts := _worked(step, running):
            least_s = (after_s or 0) + (step.before_s or 0) or None  # Exports write 0 where nothing is planned.
            yield from (TripConnection(*both, may_stay=stays, least_s=least_s) for both in product(before, parts))
            before, stays, after_s = parts, True, step.after_s
        elif any(word in words(each, "mission").lower() for each in step.parts for word in _MOVES_THE_SET):
            stays = False


def stated_connections(
    root: Element, stations: Mapping[str, SketchStation], periods: Periods, day: date, notes: list[str]
) -> list[TripConnection]:
    """The day's connections at the calls, given each point's station. Those that are left out are told in `notes`."""
    parts_of = defaultdict(list)
    for train in root.iterfind("timetable/trains/train"):
        parts_of[words(train, "id")] = [words(ref, "ref") for ref in train.iterfind(".//trainPartRef")]
    found, barred, left_out = list[TripConnection](), set[object](), defaultdict[str, list[str]](list)
    for own, part in by_id(root, "timetable/trainParts/trainPart").items():
        for visit, connection in ((v, c) for v in part.iterfind("ocpsTT/ocpTT") for c in v.iterfind("*/connection")):
            if not includes(periods.named_by(connection), day):
                continue
            station, named = stations[words(visit, "ocpRef")], words(connection, "trainPartRef")
            stated = list(
                _ways(connection, own, [named] if named else parts_of[words(connection, "trainRef")], station)
            )
            if is_true(connection, "nonConnection"):
                barred.update(each[:3] for each in stated)
            elif is_true(connection, "notGuaranteed") and all(each.is_transfer for each in stated):
                barred.update(each[:3] for each in stated)
                left_out["that are not guaranteed"].append(station.name)
            elif (other := stations.get(words(connection, "ocpRef"), station)).id != station.id:
                left_out["between two stations"].append(f"{station.name} to {other.name}")
            else:
                found += stated
    notes += (f"No train waits for connections {why}: {some(dict.fromkeys(at))}." for why, at in left_out.items())
    return [each for each in found if not (each.is_transfer and each[:3] in barred)]


def _ways(connection: Element, own: str, others: list[str], station: SketchStation) -> Iterator[TripConnection]:
    """A connection between one train part and some others. Without a direction, it is offered both ways."""
    operation, least_s = words(connection, "connOperation").lower(), attribute(connection, "minConnTime", duration_s)
    is_transfer, is_either_way = operation not in _SAME_SET, operation not in ("iswaitingfor", "isexpectedby")
    for other in others:
        stated = TripConnection(own, other, station.id, True, least_s, is_transfer, is_optional=is_either_way)
        if operation not in ("none", "iswaitingfor"):
            yield stated
        if operation not in ("none", "isexpectedby"):
            yield stated._replace(first=other, second=own)
