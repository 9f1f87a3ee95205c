"""Following a GTFS-Realtime feed, from one message to the next and from one service day to the next."""

import time
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from oatcore.errors import Caution, OatError
from oatcore.formats.other_days import district_on
from oatcore.formats.realtime.reading import Snapshot, reports_of, service_day
from oatcore.formats.realtime.recording import Recorded
from oatcore.formats.realtime.trips import day_begins, feed_of
from oatcore.incident.following import MESSAGE_LIMIT_S, Followed, follow
from oatcore.live.reports import Reports
from oatcore.model.clock import duration
from oatcore.model.district import District

_CLOCKS_DIFFER_S = 600


class OutOfTurnError(OatError):
    """A message is older than the last, or dated ahead of the clock. Taking it would put the past wrong."""


def refuse_future(snapshot: Snapshot) -> None:
    if (ahead_s := int(snapshot.taken - time.time())) > _CLOCKS_DIFFER_S:
        raise OutOfTurnError(f"The feed is dated {duration(ahead_s)} ahead of this computer's clock.")


def follow_message(district: District, snapshot: Snapshot, before: Followed | None, **options: Any) -> Followed:
    """Takes in the next message. A new service day starts afresh. The options are those of `follow`."""
    refuse_future(snapshot)
    last = before.case.scenario if before else None
    todays, reports = on_its_day(district, snapshot, service_day(last.district if last else district, snapshot))
    if last and (reports.day, reports.now) < (last.day, last.start):
        raise OutOfTurnError("The feed is stale: it is older than the last one that was read.")
    same_day = before if last and last.day == reports.day else None
    return follow(todays, reports, same_day, **{"time_limit": MESSAGE_LIMIT_S, **options})


def on_its_day(district: District, snapshot: Snapshot, day: date, at: int | None = None) -> tuple[District, Reports]:
    """The district with that service day's timetable, and what the message says of its trains."""
    todays = district_on(district, day)
    cautions = (note for note in todays.notes if isinstance(note, Caution) and note not in district.notes)
    return todays, reports_of(todays, snapshot, at).warning_of(*cautions)


def recorded_until(district: District, recording: Sequence[Recorded], at: int, day: date | None) -> list[Recorded]:
    """The messages up to a time of that service day, or else of the last date that has the most of them."""
    feed = feed_of(district)
    dates = Counter(
        datetime.fromtimestamp(each.taken, UTC).astimezone(ZoneInfo(feed.timezone)).date() for each in recording
    )
    until = day_begins(feed, day or max(dates, key=lambda each: (dates[each], each))) + at
    return [message for message in recording if message.taken <= until]
