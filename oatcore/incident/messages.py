"""Following a GTFS-Realtime feed, from one message to the next and from one service day to the next."""

import time
from typing import Any

from oatcore.errors import Caution, OatError
from oatcore.formats.other_days import district_on
from oatcore.formats.realtime.reading import Snapshot, reports_of, service_day
from oatcore.incident.following import MESSAGE_LIMIT_S, Followed, follow
from oatcore.model.clock import duration
from oatcore.model.district import District

_CLOCKS_DIFFER_S = 600


class OutOfTurnError(OatError):
    """A message is older than the last, or dated ahead of the clock. Taking it would put the past wrong."""


def require_made(snapshot: Snapshot) -> None:
    if (ahead_s := int(snapshot.taken - time.time())) > _CLOCKS_DIFFER_S:
        raise OutOfTurnError(f"The feed is dated {duration(ahead_s)} ahead of this computer's clock.")


def follow_message(
    district: District, snapshot: Snapshot, before: Followed | None, at: int | None = None, **options: Any
) -> Followed:
    """Takes in a message on the district's timetable for its day. A new day starts afresh. The options are `follow`'s."""
    require_made(snapshot)
    day = service_day(before.case.scenario.district if before else district, snapshot)
    todays = district_on(district, day)
    reports = reports_of(todays, snapshot, at)
    if before and (day, reports.now) < (before.case.scenario.day, before.case.situation.start):
        raise OutOfTurnError("The feed is stale: it is older than the last one that was read.")
    reports = reports.warning_of(*(n for n in todays.notes if isinstance(n, Caution) and n not in district.notes))
    same_day = before if before and before.case.scenario.day == day else None
    return follow(todays, reports, same_day, **{"time_limit": MESSAGE_LIMIT_S, **options})
