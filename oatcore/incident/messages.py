"""Following a GTFS-Realtime feed, from one message to the next and from one service day to the next."""

from typing import Any

from oatcore.errors import OatError
from oatcore.formats.realtime.reading import Snapshot, reports_of
from oatcore.incident.following import MESSAGE_LIMIT_S, Followed, follow
from oatcore.model.district import District


def follow_message(
    district: District, snapshot: Snapshot, before: Followed | None, at: int | None = None, **options: Any
) -> Followed:
    """Takes in a message on the district's timetable for its day. A new day starts afresh. The options are `follow`'s.

    Raises OatError for a message that is older than the last.
    """
    reports = reports_of(district, snapshot, at)
    if before and reports.now < before.case.situation.start:
        raise OatError("The feed is stale: it is older than the last one that was read.")
    return follow(district, reports, before, **{"time_limit": MESSAGE_LIMIT_S, **options})
