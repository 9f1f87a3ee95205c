"""A playbook's stretches, ranked by the harm that closing them does."""

import math
from collections import defaultdict
from functools import cached_property

import pandas as pd

from oatcore.model.clock import clock
from oatcore.model.wording import counted, listing
from oatcore.passengers.figures import caveat_of
from oatcore.playbook.book import Book, Entry
from oatcore.playbook.topics import Stretch, Topic
from oatcore.report.tables import COUNT, PEOPLE, Column, Table, minutes_column, table_of


class Overview:
    """The pages in order of harm. A stretch is ranked by its worst page, and one that lacks a plan comes first."""

    def __init__(self, book: Book) -> None:
        self.book, self._entries = book, book.entries()
        self.counts_passengers = any(entry.passenger_minutes is not None for entry in self._entries.values())
        pages = defaultdict[Stretch, list[Topic]](list)
        for topic in sorted(book.request.topics, key=self._harm, reverse=True):
            pages[topic.stretch].append(topic)
        self.topics = [topic for own in pages.values() for topic in own]
        self._ranks = {stretch: rank for rank, stretch in enumerate(pages, 1)}

    def _harm(self, topic: Topic) -> tuple[float, float]:
        if not (entry := self._entries.get(topic.key)):
            return -1, -1
        return (math.inf, 0) if entry.cost is None else (entry.passenger_minutes or 0, entry.cost)

    @cached_property
    def planned(self) -> list[Topic]:
        """The topics that have a page."""
        return [topic for topic in self.topics if (entry := self._entries.get(topic.key)) and entry.way]

    @property
    def in_line_order(self) -> list[Topic]:
        """The topics that have a page, as a binder has them: stretch by stretch along the line."""
        return sorted(self.planned, key=self.book.request.topics.index)

    @property
    def byline(self) -> str:
        request = self.book.request
        times, lengths = listing([*map(clock, request.times)]), listing([*map(str, request.minutes)])
        pages = counted(len(self.topics), "page")
        if len(self.planned) < len(self.topics):
            pages = f"{len(self.planned):,} of {pages}"
        buses = f" Buses that can be had: {request.base.allowed.buses}." if request.base.allowed.buses else ""
        harm = "the passenger-minutes lost on" if self.counts_passengers else "the cost of"
        caveat = caveat_of(request.base.district) if self.counts_passengers else ""
        ranked = f"A stretch is ranked by {harm} its worst page. {caveat}".strip()
        return f"{pages}, for closures at {times} of {lengths} min.{buses} {ranked}"

    def frame(self) -> pd.DataFrame:
        """The rows of overview.csv."""
        rows = [self._row(topic, self._entries.get(topic.key)) for topic in self.topics]
        return pd.DataFrame(rows).astype({"passenger_minutes": "Int64", "cancelled_trains": "Int64", "cost": float})

    def _row(self, topic: Topic, entry: Entry | None) -> dict[str, object]:
        stretch = topic.stretch
        return {
            "rank": self._ranks[stretch],
            "stretch": stretch.name,
            "from": stretch.stations[0],
            "to": stretch.stations[-1],
            "closed": topic.closed,
            "at": clock(topic.at),
            "minutes": topic.minutes,
            "status": entry.status.value if entry else "waiting",
            **{name: getattr(entry, name, None) for name in ("passenger_minutes", "cost", "cancelled_trains")},
            "way": (entry and entry.way) or "",
            "note": entry.note if entry else "",
            "page": f"pages/{topic.key}.html" if entry and entry.way else "",
        }

    def table(self) -> Table:
        frame = self.frame()
        lost = {"passenger_minutes": Column("Passenger-minutes", PEOPLE)} if self.counts_passengers else {}
        return table_of(
            frame.assign(plan=[self._in_words(topic) for topic in self.topics]),
            rank=Column("Rank", COUNT),
            stretch="Stretch",
            closed="Closed",
            at="At",
            minutes=Column("Minutes", COUNT),
            **lost,
            cost=minutes_column("Cost"),
            cancelled_trains=Column("Trains cut or cancelled", COUNT),
            plan="Plan",
        )

    def _in_words(self, topic: Topic) -> str:
        if not (entry := self._entries.get(topic.key)):
            return "Not prepared yet."
        return f"{entry.way or 'No plan'}. {entry.note}".strip()
