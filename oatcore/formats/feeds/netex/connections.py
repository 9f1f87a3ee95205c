"""Interchanges and blocks: which journeys wait for each other, and which journey a set runs next."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise

from oatcore.formats.feeds.gathering import TripConnection
from oatcore.formats.feeds.netex.calendar import JOURNEY_REFS, Calendar
from oatcore.formats.feeds.netex.entities import Entities, Entity
from oatcore.formats.feeds.service_days import includes
from oatcore.formats.feeds.xml_values import duration_s
from oatcore.timetable.sketch import SketchStation

_DATED_REFS = ("DatedServiceJourneyRef", "DatedVehicleJourneyRef", "NormalDatedVehicleJourneyRef")
_BLOCK_REFS = ("BlockRef", "TrainBlockRef")
_SAME_SET = ("joining", "splitting", "serviceFacility")


def read_interchanges(
    entities: Entities, calendar: Calendar, day: date, stations: Mapping[str, SketchStation]
) -> Iterator[TripConnection]:
    """Where passengers stay seated, the set goes on. Other interchanges hold a train, unless they say otherwise."""
    for stated in entities.every("interchange"):
        is_meeting = stated.element == "JourneyMeeting" and stated.text("Reason") in ("", *_SAME_SET)
        is_same_set = is_meeting or stated.text("StaySeated").lower() in ("true", "1")
        if (is_same_set or not stated.is_false("Guaranteed", "Planned")) and _holds(calendar, stated, day):
            first, second = (stated.text(f"{end}JourneyRef", f"{end}ServiceJourneyRef") for end in ("From", "To"))
            at = stations.get(stated.text("FromPointRef", "AtStopPointRef", "ToPointRef"))
            least_s = stated.get(duration_s, "MinimumTransferTime", "StandardTransferTime")
            yield TripConnection(first, second, at.id if at else None, least_s=least_s, is_transfer=not is_same_set)


def read_blocks(
    entities: Entities, calendar: Calendar, day: date, starts: Mapping[Entity, int]
) -> Iterator[TripConnection]:
    """The handovers of sets among the day's journeys, which are given with the times at which they set out."""
    blocks: dict[str, set[str]] = defaultdict(set)
    times = {journey.id: time for journey, time in starts.items()}
    for journey in starts:
        blocks[journey.text(*_BLOCK_REFS)].add(journey.id)
    for dated in entities.every("dated"):
        if (block := dated.text(*_BLOCK_REFS)) and _holds(calendar, dated, day):
            blocks[block].add(dated.text(*JOURNEY_REFS) or dated.id)
    for own in entities.every("block"):
        blocks[own.id].update(own.texts(*JOURNEY_REFS))
        for found in (entities.find("dated", key) for key in own.texts(*_DATED_REFS)):
            if found and _holds(calendar, found, day):
                blocks[own.id].add(found.text(*JOURNEY_REFS) or found.id)
    for key, journeys in blocks.items():
        in_time = sorted(filter(times.__contains__, journeys), key=lambda journey: (times[journey], journey))
        if key and in_time and _holds(calendar, entities.find("block", key), day):
            yield from (TripConnection(one, other) for one, other in pairwise(in_time))


def _holds(calendar: Calendar, entity: Entity | None, day: date) -> bool:
    days = calendar.stated(entity) if entity else None
    return days is None or includes(days, day)
