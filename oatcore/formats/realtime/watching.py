"""A live feed that is read again and again. Its last good state outlasts any trouble."""

import math
import threading
import time
from typing import NamedTuple

from oatcore.errors import OatError
from oatcore.formats.realtime.fetching import PATIENCE_S, fetch
from oatcore.formats.realtime.reading import STALE_S, read_snapshot, reports_of
from oatcore.live.reports import Reports
from oatcore.model.clock import duration
from oatcore.model.district import District
from oatcore.runtime.jobs import Job

USUAL_INTERVAL_S = 30
DISTRICT_VARIABLE, ADDRESS_VARIABLE, INTERVAL_VARIABLE = "OAT_FEED_DISTRICT", "OAT_FEED_ADDRESS", "OAT_FEED_INTERVAL"


class FeedState(NamedTuple):
    """`reports` are the last good ones, made at the POSIX time `taken`. `trouble` is that of the latest reading."""

    reports: Reports | None = None
    taken: int = 0
    trouble: str = ""


class FeedWatch:
    """A feed that all viewers share, so that its publisher is asked once an interval, and only while one looks."""

    def __init__(self, district: District, address: str, interval_s: float) -> None:
        self.district, self.interval_s, self._address = district, interval_s, address
        self._state, self._asked = FeedState(), -math.inf
        self._reading: Job[None] | None = None
        self._lock = threading.Lock()

    def state(self, wait_s: float = 0) -> FeedState:
        with self._lock:
            if time.monotonic() >= self._asked + self.interval_s and (not self._reading or self._reading.is_done):
                self._asked, self._reading = time.monotonic(), Job("feed", lambda _: self._read())
        if self._reading:
            self._reading.wait(wait_s)
        state = self._state
        return state._replace(trouble=state.trouble or (staleness(state.taken) if state.reports else ""))

    def _read(self) -> None:
        try:
            snapshot = read_snapshot(fetch(self._address, min(PATIENCE_S, max(3, self.interval_s))))
            if snapshot.taken < self._state.taken:
                raise OatError("The feed is stale: it is older than the last one that was read.")
            reports = reports_of(self.district, snapshot)
            if not reports.trains:
                raise OatError(" ".join([EMPTY, *reports.notes]))
            self._state = FeedState(reports, snapshot.taken)
        except OatError as error:
            self._state = self._state._replace(trouble=str(error))


EMPTY = "The feed is empty: it has no update for any train of the district."


def staleness(taken: int) -> str:
    age_s = int(time.time() - taken)
    if age_s <= STALE_S:
        return ""
    age = duration(age_s // 60 * 60) if age_s < 48 * 3600 else f"{age_s // (24 * 3600):,} days"
    return f"The feed is stale: it was made {age} ago."
