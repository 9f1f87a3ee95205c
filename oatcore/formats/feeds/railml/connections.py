"""Rosterings and connections: which train part a set runs next, and which trains wait for each other."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from datetime import date
from itertools import product
from xml.etree.ElementTree import Element

from oatcore.formats.feeds.gathering import TripConnection
from oatcore.formats.feeds.railml.periods import Periods
from oatcore.formats.feeds.railml.values import attribute, by_id, duration_s, in_sequence, words
from oatcore.formats.feeds.service_days import includes
from oatcore.timetable.sketch import SketchStation

_SAME_SET = ("turnaround", "join", "split")
_MOVES_THE_SET = ("shunt", "depot", "maintenance", "cleaning", "refuel", "emptyrun")


def rostered_handovers(root: Element, running: Container[str], periods: Periods, day: date) -> Iterator[TripConnection]:
    """The handovers of sets that the rosters give among the ids of the train parts that are `running` that day."""
    for rostering in root.iterfind("timetable/rosterings/rostering"):
        parts = by_id(rostering, "blockParts/blockPart")
        blocks = {
            name: [
                [parts[ref] for each in step.iterfind("blockPartRef") if (ref := words(each, "ref")) in parts]
                for step in in_sequence(block.findall("blockPartSequence"))
            ]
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


def _worked(step: list[Element], running: Container[str]) -> list[str]:
    return [part for each in step if (part := words(each, "trainPartRef")) in running]


def _along(steps: list[list[Element]], running: Container[str]) -> Iterator[TripConnection]:
    before, stays = list[str](), True
    for step in steps:
        if parts := _worked(step, running):
            yield from (TripConnection(one, other, may_stay=stays) for one, other in product(before, parts))
            before, stays = parts, True
        elif any(word in words(each, "mission").lower() for each in step for word in _MOVES_THE_SET):
            stays = False


def stated_connections(root: Element, stations: Mapping[str, SketchStation]) -> Iterator[TripConnection]:
    """The connections at the calls, given each point's station. One without a direction is offered both ways."""
    parts_of = defaultdict(list)
    for train in root.iterfind("timetable/trains/train"):
        parts_of[words(train, "id")] = [words(ref, "ref") for ref in train.iterfind(".//trainPartRef")]
    for own, part in by_id(root, "timetable/trainParts/trainPart").items():
        for visit in part.iterfind("ocpsTT/ocpTT"):
            for connection in visit.iterfind("connections/connection"):
                operation, named = words(connection, "connOperation").lower(), words(connection, "trainPartRef")
                station, least_s = stations[words(visit, "ocpRef")].id, attribute(connection, "minConnTime", duration_s)
                is_transfer = operation not in _SAME_SET
                is_either_way = operation not in ("iswaitingfor", "isexpectedby")
                for other in [named] if named else parts_of[words(connection, "trainRef")]:
                    stated = TripConnection(own, other, station, True, least_s, is_transfer, is_optional=is_either_way)
                    if operation not in ("none", "iswaitingfor"):
                        yield stated
                    if operation not in ("none", "isexpectedby"):
                        yield stated._replace(first=other, second=own)
