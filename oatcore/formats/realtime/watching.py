"""The latest of several live feeds, as one message. A feed's last good part outlasts any trouble with it."""

import time
from collections.abc import Sequence

from google.transit.gtfs_realtime_pb2 import FeedMessage

from oatcore.errors import OatError
from oatcore.formats.realtime.fetching import Fetcher
from oatcore.formats.realtime.reading import STALE_S, Snapshot, joined, read_snapshot
from oatcore.model.clock import duration

EMPTY = "The feed is empty: it has no update for any train of the district."


class Feeds:
    def __init__(self, addresses: Sequence[str]) -> None:
        self._fetchers, self._parts = list(map(Fetcher, addresses)), dict[Fetcher, Snapshot]()
        self._troubles: dict[Fetcher, str] = {}
        for number, fetcher in enumerate(self._fetchers if len(addresses) > 1 else (), 1):
            fetcher.name += f" (address {number})"

    def read(self, patience_s: float) -> tuple[Snapshot | None, list[str]]:
        """Asks each feed once, and gives what they last said together with what is wrong with them."""
        troubles = []
        for fetcher in self._fetchers:
            try:
                if file := fetcher.fetch(patience_s):
                    self._troubles[fetcher] = f"{fetcher.name} has not changed since a message that could not be read."
                    self._parts[fetcher] = read_snapshot(file)
                    del self._troubles[fetcher]
                elif fetcher in self._troubles:
                    troubles.append(self._troubles[fetcher])
            except OatError as error:
                troubles.append(str(error))
        if not self._parts:
            return None, troubles
        whole = joined(self._parts.values())
        behind = (fetcher for fetcher, part in self._parts.items() if whole.taken - part.taken > STALE_S)
        return whole, [*troubles, *(f"{fetcher.name} is stale beside the others, and left out." for fetcher in behind)]


def message_of(snapshot: Snapshot) -> bytes:
    kinds = {"trip_update": snapshot.updates, "vehicle": snapshot.vehicles, "alert": snapshot.alerts}
    entities = [{"id": f"{kind} {n}", kind: each} for kind, some in kinds.items() for n, each in enumerate(some, 1)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": snapshot.taken}
    return bytes(FeedMessage(header=header, entity=entities).SerializePartialToString())


def staleness(taken: int) -> str:
    age_s = int(time.time() - taken)
    if age_s <= STALE_S:
        return ""
    age = duration(age_s // 60 * 60) if age_s < 48 * 3600 else f"{age_s // (24 * 3600):,} days"
    return f"The feed is stale: it was made {age} ago."
